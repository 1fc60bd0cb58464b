# yaml-language-server: $schema=../../schemas/round.json
# The worked example published with the R code of Ge, Zhang, Waller and Lyles.
example: true
date: 2026-10-05
tested: 200
positives: 24
