date: 2026-01-12
population: 1000
tested: 200
positives: 24
sensitivity: 0.9
interval: exact
revision_reason: Late results
