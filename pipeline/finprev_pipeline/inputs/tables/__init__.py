"""Tables of results, in the order that they are read. `reader` runs the steps.

Files to cells
    opening                    runs these steps, then `across` and `selection`
    formats                    which kind of file it is
    delimited, frames, stata   text files, and data frames and Stata's files as text
    workbook, markup           spreadsheets
    columns, grid              the header, what each column holds, and the cells as text
Cells to rows
    across, selection          columns turned into rows, `rename` and `where`
    furniture, total_rows      rows that are not data
    days, years                the days of each row, and the year where it is left out
    periods, strays, tallies   the round and group of each row
    drawn                      slips in a sheet from `finprev draw`
Checks, each of which gives a finding
    profile, findings          what each column holds, and what a check has found
    unread, overlaps, running  columns that change what the rows mean; rows that count people twice
    accounting, meanings       columns that are neither used nor ignored, and what they could be
Rows to counts
    counts                         tables of counts
    line_list, outcomes, people    tables of tests
    pooled, pooled_rows            either kind, when the tests are of pools
    merging, pooled_files          one round's counts, or its pools, in several files
    privacy                        which cells a message may quote
    table                          what they come to
    roster                         the same cells as a list of ids, for a draw
"""
