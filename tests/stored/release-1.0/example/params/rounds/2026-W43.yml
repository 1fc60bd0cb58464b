# yaml-language-server: $schema=../../schemas/round.json
date: 2026-10-19
tested: 204
positives: 41
