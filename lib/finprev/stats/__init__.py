"""Numbers in, numbers out. Equation numbers are those of Ge, Zhang, Waller and Lyles.

The paper
    equations     1, 2, 5, 6 and 10-13: the estimate and its variances
    intervals     3, 4 and 14: Wald and credible
    law           9 and 10, as the whole sampling law of the count of positives
    conventions   how its printed tables score the intervals

Beyond it
    methods/      the other intervals, and the table of them all
    designs/      simple, stratified, pooled and clustered samples, behind one interface
    conflict      whether the results contradict the test

What users call
    accuracy                             validation studies and published values
    estimates, totals, pools, clusters   results for a population, groups, pools and clusters
    changes, trends                      between two rounds, and over several
    planning, detection                  sizes for a margin and for detection
    performance, simulation              repeated samples, summed exactly and by Monte Carlo

Support
    arrays, checks, search, display      many samples at once, arguments, bisection, printing
"""
