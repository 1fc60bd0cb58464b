"""Tables of results, in the order that they are read. `reader` runs the steps.

Files to cells
    delimited, workbook   text files and spreadsheets; `frames` turns a data frame into text
    columns               the header, and what each column holds
    grid                  the cells as text
Cells to rows
    furniture, total_rows   rows that are not data
    periods, tallies        the round and group of each row
Rows to counts
    counts, line_list     the two kinds of table
    table                 what they come to
    roster                the same cells as a list of ids, for a draw
"""
