"""Numbers in, numbers out. Equation numbers are those of Ge, Zhang, Waller and Lyles.

The paper
    equations     1, 2, 5, 6 and 10-13: the estimate and its variances
    intervals     3, 4 and 14: Wald and credible, beside the usual intervals that ignore N
    law           9 and 10, as the whole sampling law of the count of positives
    conventions   how its printed tables score the intervals

Beyond it
    exact, melded   intervals for one population, with known and with estimated accuracy
    bayes           the posterior for the number of cases
    contrasts       the score interval for any weighted sum of groups
    stratified      the total over groups
    naming          which groups have cases, or are above a threshold
    methods         the intervals by name

Pools
    pool_law, pool_likelihood   the law of the positive pools, and the usual estimate
    pools, pool_sums            one population; totals, changes and trends
    pool_planning, pool_simulation

What users call
    estimates, totals                 results for a population, and for groups
    changes, trends                   between two rounds, and over several
    planning, detection, drawing      sizes for a margin and for detection; the random draw
    performance, simulation           repeated samples, summed exactly and by Monte Carlo

Support
    accuracy, checks, search   validation studies, arguments, bisection
    display                    results at the prompt
    coverage                   the grids on which the extensions are measured
"""
