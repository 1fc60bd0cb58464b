"""The supplements: grids of designs on which the intervals are put to the test.

supplements   the grids that a supplement's parameter file describes, as frames
curves        coverage and width at every number of cases, and the methods' ranks
trial         a user's own intervals, tried without a build
grids         the cells of the coverage study
paper         our figures beside those that the paper prints
"""
