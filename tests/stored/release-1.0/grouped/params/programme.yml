title: Stored care homes
simulated: true
subjects: residents
sensitivity: {correct: 103, total: 122}
specificity: 399/401
accuracy_source: A simulated validation study.
alert_threshold: 5%
groups:
  - {name: Elm, population: 120}
  - {name: Oak, population: 80}
  - {name: Yew, population: 45}
data: counts.csv
period: iso-week
plan: {prevalence: 10%, margin: 9%, design_prevalence: 15%}
