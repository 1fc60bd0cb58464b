# yaml-language-server: $schema=../schemas/programme.json
# Defaults for every round. Remove the # before each line that you fill in.
# docs/walkthrough.md goes through a first round, and docs/parameters.md has every setting.
title: Prevalence surveillance
subjects: people # or residents, staff, students, cattle

# How many the sample is drawn from: one population, or groups that are sampled separately.
# population: 300
# groups:
#   - {name: East, population: 180}
#   - {name: West, population: 120}

# The test. finprev never assumes these.
# sensitivity: 85% # or 103/122 from a validation study, or 85% (78% to 90%) from an insert
# specificity: 99%
# accuracy_source: The kit's package insert.

# The results: one table of all rounds, or else a file for each round in params/rounds.
# `finprev inspect FILE` shows how a table would be read, and the lines to paste here.
strict: true # every column of a table is used or listed under `ignore`
# data: private/results.csv
# period: iso-week # gathers a table's dates into rounds
# If whole households, cells or pens were drawn, see docs/clusters.md.

# alert_threshold: 10%
# suppress_below: 5 # hides counts that could identify someone
# random_sample: false # if those tested were not drawn at random
# documents: [pdf, docx]
# plan: {prevalence: 8%, margin: 5%, response_rate: 90%}

# When something changes, add it here. Editing the lines above would revise earlier rounds.
# changes:
#   - {from: 2027-W10, sensitivity: 92%, reason: New test kit.}
