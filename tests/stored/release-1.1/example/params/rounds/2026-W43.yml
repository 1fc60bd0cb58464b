# yaml-language-server: $schema=../../schemas/round.json
example: true
date: 2026-10-19
groups:
  - {name: Office, tested: 91, positives: 14}
  - {name: Warehouse, tested: 71, positives: 15}
  - {name: Night shift, tested: 40, positives: 19}
