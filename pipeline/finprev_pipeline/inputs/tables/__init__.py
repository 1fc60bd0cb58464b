"""Tables of results, in the order that they are read. `reader` runs the steps.

Files to cells
    opening                    runs these steps, then `across` and `selection`
    formats                    which kind of file it is
    delimited, frames, stata   text files, and data frames and Stata's files as text
    workbook, markup           spreadsheets
    columns, grid              the header, what each column holds, and the cells as text
Cells to rows
    across, selection          columns turned into rows, and `where`
    furniture, total_rows      rows that are not data
    days, years                the days of each row, and the year where it is left out
    periods, strays, drawn     the round of each row, and rounds that may be slips
    tallies                    one frame of rows for any kind of table, and at last their sums
    counts                     the counts on each row of a table of counts
    line_list, outcomes        those of a table of tests
Checks, each of which gives a finding
    profile, findings          what each column holds, and what a check has found
    unread, overlaps, running  columns that change what the rows mean; rows that count people twice
    accounting, meanings       columns that are neither used nor ignored, and what they could be
Each test once
    people                     retests
    pooled, pooled_rows        either kind of table, when the tests are of pools
Also
    table                      what they come to
    clustered                  clusters and weights, in either kind
    privacy                    which cells a message may quote
    roster                     the same cells as a list of ids, for a draw
"""
