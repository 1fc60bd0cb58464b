format: 1
title: Stored programme
simulated: true
subjects: cattle
condition: seropositive
sensitivity: {correct: 103, total: 122}
specificity: 95%
accuracy_source: Simulated
level: 0.9
alert_threshold: 5%
groups: [{name: North, population: 400}, {name: South, population: 600, sensitivity: 0.8}]
data: results.csv
columns: {group: herd}
period: iso-week
date_order: dmy
plan: {prevalence: 10%, margin: 8%, response_rate: 90%, design_prevalence: 10%}
