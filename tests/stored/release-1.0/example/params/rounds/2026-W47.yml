# yaml-language-server: $schema=../../schemas/round.json
date: 2026-11-16
tested: 200
positives: 19
