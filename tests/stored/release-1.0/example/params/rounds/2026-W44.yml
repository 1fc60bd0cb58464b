# yaml-language-server: $schema=../../schemas/round.json
date: 2026-10-26
tested: 198
positives: 44
