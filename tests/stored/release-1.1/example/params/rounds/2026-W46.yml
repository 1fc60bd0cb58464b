# yaml-language-server: $schema=../../schemas/round.json
example: true
date: 2026-11-09
groups:
  - {name: Office, tested: 92, positives: 7}
  - {name: Warehouse, tested: 68, positives: 9}
  - {name: Night shift, tested: 40, positives: 9}
