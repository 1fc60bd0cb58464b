# yaml-language-server: $schema=../../schemas/round.json
example: true
date: 2026-10-26
groups:
  - {name: Office, tested: 90, positives: 16}
  - {name: Warehouse, tested: 70, positives: 17}
  - {name: Night shift, tested: 41, positives: 17}
