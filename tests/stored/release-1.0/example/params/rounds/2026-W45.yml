# yaml-language-server: $schema=../../schemas/round.json
date: 2026-11-02
tested: 201
positives: 50
