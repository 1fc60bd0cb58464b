# yaml-language-server: $schema=../../schemas/round.json
date: 2026-11-09
tested: 193
positives: 29
