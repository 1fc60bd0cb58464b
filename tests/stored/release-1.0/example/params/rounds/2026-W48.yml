# yaml-language-server: $schema=../../schemas/round.json
# A round can take its counts from the laboratory's file.
data: data/simulated-2026-W48.csv
