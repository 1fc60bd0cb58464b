population: 500
sensitivity: 0.9
specificity: 0.95
plan: {prevalence: 10%, margin: 3%}
