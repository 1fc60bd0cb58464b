"""Validated rounds in, typed results out. Pages, exports, history and commands all read these.

fits, rows                the estimate for some groups, and its line of results.csv
alerts, comparisons       the estimate against the threshold, and against earlier rounds
rounds                    all of that for one round
programme                 `finprev.load` and `finprev.estimate_table`
notebooks                 what each notebook is given
revisions                 results against what was published
side_by_side              a rerun's results beside the programme's
ranges, ranged            small counts as ranges, and the figures that hold throughout them
public                    the rounds and their history, as the site may know them
response                  how far non-responders could move the verdict
what_if, appendix         other accuracies, and repeated samples of a round's design
clusters                  what only a round of clusters has to show
naming                    which groups have cases, or are above the threshold
plans                     the planning page and command, with pool_plans and cluster_plans
alert_rules               how often each rule would raise the alert
"""
