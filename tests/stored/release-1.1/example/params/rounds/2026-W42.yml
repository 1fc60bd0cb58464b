# yaml-language-server: $schema=../../schemas/round.json
example: true
date: 2026-10-12
groups:
  - {name: Office, tested: 88, positives: 11}
  - {name: Warehouse, tested: 69, positives: 10}
  - {name: Night shift, tested: 39, positives: 12}
