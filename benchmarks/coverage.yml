# The long grids. Copy this file to params/ to publish them as a supplement.
study: coverage
title: Coverage on the long grids
seed: 2026
replicates: [1000, 5000, 40000]
known_accuracy:
  populations: [50, 100, 300, 500, 1000]
  sampling_rates: [0.1, 0.3, 0.5, 0.75, 0.9, 1]
  tests:
    - {sensitivity: 0.9, specificity: 0.95}
    - {sensitivity: 0.8, specificity: 0.85}
    - {sensitivity: 0.85, specificity: 0.995}
    - {sensitivity: 0.95, specificity: 0.999}
    - {sensitivity: 0.99, specificity: 0.999}
estimated_accuracy:
  populations: [100, 500, 2000]
  sampling_rates: [0.1, 0.5, 0.9]
  prevalences: [0, 0.02, 0.1, 0.3]
  tests:
    - {sensitivity: 0.9, specificity: 0.95}
    - {sensitivity: 0.8, specificity: 0.995}
  validations:
    - {cases: 50, non_cases: 50}
    - {cases: 120, non_cases: 400}
    - {cases: 3000, non_cases: 3000}
groups:
  group_counts: [1, 2, 5, 20]
  group_sizes: [30, 150, 1000]
  sampling_rates:
    - {lowest: 0.05, highest: 0.5}
    - {lowest: 0.2, highest: 0.95}
    - {lowest: 0.93, highest: 0.95}
  prevalences: [0, 0.01, 0.05, 0.3]
  tests:
    - {sensitivity: 0.9, specificity: 0.95}
    - {sensitivity: 0.8, specificity: 0.998}
    - {sensitivity: 0.99, specificity: 1}
  validations:
    - {cases: 0, non_cases: 0}
    - {cases: 100, non_cases: 300}
trends:
  - {population: 1000, tested: 200, sensitivity: 0.9, specificity: 0.95, start: 3%, ratio: 1.5}
  - {population: 400, tested: 120, sensitivity: 0.85, specificity: 0.995, start: 1%, ratio: 2}
  - {population: 200, tested: 150, sensitivity: 0.9, specificity: 0.999, start: 3%, ratio: 1.5}
  - {population: 5000, tested: 500, sensitivity: 0.8, specificity: 0.99, start: 32%, ratio: 0.5}
  - population: 2000
    tested: 400
    sensitivity: 0.9
    specificity: 0.98
    start: 2%
    ratio: 2
    validation: {cases: 100, non_cases: 200}
  # Plateaus of three rounds, passed peaks and passed troughs
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [12, 48, 48, 48]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [6, 24, 72, 48]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [48, 12, 12, 12]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [72, 24, 6, 18]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [12, 12, 12, 12, 12, 48, 48, 48]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [48, 48, 48, 48, 48, 12, 12, 12]}
  - {population: 1000000, tested: 100000, sensitivity: 0.9, specificity: 0.999, cases: [2000, 4000, 8000, 7600]}
  # Plateaus of two rounds
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [12, 48, 48]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [6, 24, 48, 48]}
  - {population: 1000000, tested: 100000, sensitivity: 0.9, specificity: 0.999, cases: [2000, 4000, 8000, 8000]}
  # Rises and falls that go on
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [12, 18, 27, 40]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [6, 12, 24, 48]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [48, 24, 12, 6]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [12, 24, 48]}
  - {population: 600, tested: 200, sensitivity: 0.85, specificity: 0.99, cases: [12, 14, 17, 21, 25, 30, 36, 43]}
  - {population: 1000000, tested: 100000, sensitivity: 0.9, specificity: 0.999, cases: [8000, 4000, 2000, 1000]}
