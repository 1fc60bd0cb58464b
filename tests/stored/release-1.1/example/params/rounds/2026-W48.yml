# yaml-language-server: $schema=../../schemas/round.json
# A round can take its counts from the laboratory's file.
example: true
data: data/simulated-2026-W48.csv
commentary: |
  The outbreak that began on the **night shift** in October has receded since its peak four weeks ago.

  That shift is still the most affected, so it keeps its separate canteen for another week.
