# yaml-language-server: $schema=../schemas/coverage.json
# Evidence for the intervals beyond the paper, on grids small enough to build in seconds.
study: coverage
title: Coverage of the intervals
seed: 2026
replicates: [500, 2000]
known_accuracy:
  populations: [200, 300, 1000]
  sampling_rates: [0.2, 0.75, 0.9, 1]
  tests:
    - {sensitivity: 0.9, specificity: 0.95}
    - {sensitivity: 0.85, specificity: 0.995}
    - {sensitivity: 0.99, specificity: 0.999}
estimated_accuracy:
  populations: [200]
  sampling_rates: [0.2, 0.9]
  prevalences: [0, 0.1]
  tests:
    - {sensitivity: 0.9, specificity: 0.98}
  validations:
    - {cases: 50, non_cases: 50}
    - {cases: 120, non_cases: 400}
groups:
  group_counts: [2, 8]
  group_sizes: [150]
  sampling_rates:
    - {lowest: 0.2, highest: 0.95}
  prevalences: [0, 0.02, 0.2]
  tests:
    - {sensitivity: 0.9, specificity: 0.998}
  validations:
    - {cases: 0, non_cases: 0}
    - {cases: 100, non_cases: 300}
trends:
  - {population: 1000, tested: 200, sensitivity: 0.9, specificity: 0.95, start: 3%, ratio: 1.5}
  - {population: 400, tested: 120, sensitivity: 0.85, specificity: 0.995, start: 1%, ratio: 2}
  - {population: 200, tested: 150, sensitivity: 0.9, specificity: 0.999, start: 3%, ratio: 1.5}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [12, 48, 48, 48]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [6, 24, 72, 48]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [12, 18, 27, 40]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [6, 12, 24, 48]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [48, 12, 12, 12]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [48, 24, 12, 6]}
pools:
  - {population: 400, pool_size: [5], pools: 40, sensitivity: 0.9, specificity: 0.99}
  - {population: 170, pool_size: [2, 5, 10], pools: 10, sensitivity: 0.9, specificity: 0.99}
  - {population: 300, pool_size: [5], pools: 20, groups: 3, sensitivity: 0.9, specificity: 0.99}
documents: [pdf, docx]
