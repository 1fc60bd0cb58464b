# yaml-language-server: $schema=../../schemas/round.json
example: true
date: 2026-11-16
groups:
  - {name: Office, tested: 90, positives: 6}
  - {name: Warehouse, tested: 71, positives: 6}
  - {name: Night shift, tested: 39, positives: 8}
