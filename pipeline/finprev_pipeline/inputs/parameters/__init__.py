"""Parameter files, in the order that they are read.

yaml_file   text -> values with line numbers
fields      the kinds of value, and validation that reports every fault
settings    what a programme or a round can say; `studies` is the same for a supplement
layers      a round's settings over the programme's
rerun_file  a rerun's settings, which lie over both
schemas     the same models as JSON Schema, for editors
"""
