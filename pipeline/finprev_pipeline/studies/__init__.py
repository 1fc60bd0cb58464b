"""The supplements: grids of designs on which the intervals are put to the test.

supplements   the grids that a supplement's parameter file describes, as frames
grids         the cells of the coverage study
paper         our figures beside those that the paper prints
"""
