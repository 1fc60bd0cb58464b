title: Stored pooled screening
simulated: true
subjects: residents
sensitivity: 85% (78% to 90%)
specificity: 0.99
accuracy_source: A simulated package insert.
alert_threshold: 5%
suppress_below: 0
groups:
  - {name: Elm, population: 120}
  - {name: Oak, population: 80}
changes:
  - from: 2026-W12
    sensitivity: 92%
    groups: [{name: Oak, population: 90}]
    alert_threshold: 6%
    reason: New test kit.
plan: {prevalence: 10%, margin: 9%, design_prevalence: 15%}
