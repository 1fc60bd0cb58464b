# yaml-language-server: $schema=../schemas/simulation.json
# The study of Ge, Zhang, Waller and Lyles. Copy this file under another name for another
# supplement, or delete it for none.
title: Simulation study
populations: [100, 500, 1000]
prevalences: [0.1, 0.3, 0.5]
sampling_rates: [0.1, 0.3, 0.5]
tests:
  - {sensitivity: 0.9, specificity: 0.95}
  - {sensitivity: 0.8, specificity: 0.85}
methods: [wald, credible]
populations_drawn: 1 # how many of the populations get figures of coverage and width
level: 0.95
replicates: 5000 # for the Monte Carlo check of the exact sums
seed: 2026
figure: {tested: 100, prevalence: 0.2, smallest: 120, largest: 2000, step: 10}
documents: [pdf, docx]
