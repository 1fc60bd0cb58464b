# yaml-language-server: $schema=../../schemas/round.json
date: 2026-10-12
tested: 196
positives: 33
