study: coverage
replicates: [50]
known_accuracy: {populations: [30], sampling_rates: [0.5], tests: [{sensitivity: 0.9, specificity: 0.99}]}
groups:
  group_counts: [2]
  group_sizes: [30]
  sampling_rates: [{lowest: 0.2, highest: 0.9}]
  prevalences: [0.1]
  tests: [{sensitivity: 0.9, specificity: 0.99}]
  validations: [{cases: 0, non_cases: 0}]
