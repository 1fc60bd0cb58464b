# yaml-language-server: $schema=../../schemas/round.json
example: true
date: 2026-11-02
groups:
  - {name: Office, tested: 89, positives: 11}
  - {name: Warehouse, tested: 72, positives: 14}
  - {name: Night shift, tested: 38, positives: 12}
