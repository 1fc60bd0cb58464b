title: Stored small counts
simulated: true
sensitivity: 0.9
specificity: 0.99
alert_threshold: 10%
suppress_below: 5
groups:
  - {name: Ash, population: 200}
  - {name: Elm, population: 150}
  - {name: Oak, population: 120}
  - {name: Yew, population: 60}
data: counts.csv
period: iso-week
