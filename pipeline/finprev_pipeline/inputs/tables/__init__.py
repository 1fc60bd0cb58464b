"""Tables of results, in the order that they are read. `reader` runs the steps.

Files to cells
    opening                    runs these steps, then `across` and `selection`
    formats                    which kind of file it is
    delimited, frames          text files, and data frames as text
    workbook, markup           spreadsheets
    columns, grid              the header, what each column holds, and the cells as text
Cells to rows
    across, selection          columns turned into rows, and `where`
    furniture, total_rows      rows that are not data
    days, years                the days of each row, and the year where it is left out
    periods, strays, tallies   the round and group of each row
    unread                     columns that tell apart rows that would be merged
Rows to counts
    counts, overlaps, running      tables of counts
    line_list, outcomes, people    tables of tests
    pooled, pooled_rows            either kind, when the tests are of pools
    pooled_files                   one round's pools in several files
    privacy                        which cells a message may quote
    table                          what they come to
    roster                         the same cells as a list of ids, for a draw
"""
