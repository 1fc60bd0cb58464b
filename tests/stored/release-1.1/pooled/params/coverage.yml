study: coverage
seed: 1
replicates: [20]
known_accuracy: {populations: [30], sampling_rates: [0.5], tests: [{sensitivity: 0.9, specificity: 0.99}]}
estimated_accuracy:
  populations: [30]
  sampling_rates: [0.5]
  prevalences: [0.1]
  tests: [{sensitivity: 0.9, specificity: 0.98}]
  validations: [{cases: 50, non_cases: 50}]
groups:
  group_counts: [2]
  group_sizes: [30]
  sampling_rates: [{lowest: 0.2, highest: 0.9}]
  prevalences: [0.1]
  tests: [{sensitivity: 0.9, specificity: 0.99}]
  validations: [{cases: 0, non_cases: 0}]
trends:
  - {population: 60, tested: 30, sensitivity: 0.9, specificity: 0.99, start: 5%, ratio: 1.5}
pools:
  - {population: 40, pool_size: [3], pools: 8, sensitivity: 0.9, specificity: 0.99}
