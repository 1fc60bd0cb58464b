# yaml-language-server: $schema=../schemas/programme.json
# Defaults for every round. A file in rounds/ can override any of them. See docs/parameters.md.
title: Staff influenza screening
simulated: true # for your own programme, start from `finprev init DIR --empty`
groups:
  - {name: Office, population: 450}
  - {name: Warehouse, population: 350}
  - {name: Night shift, population: 200}
subjects: staff
sensitivity: 0.90 # or 90%, or {correct: 103, total: 122} from a validation study
specificity: 0.95
accuracy_source: Values chosen for the simulated example.
level: 0.95
# interval: exact             # the headline; by default credible, or melded for a validation study
alert_threshold: 10%
suppress_below: 0 # nobody here is real; 5 would hide small counts
strict: true # every column of a table is used or listed under `ignore`
# data: data/results.csv      # many rounds from one table
# columns: {tested: screened} # our name: the file's name
# period: iso-week            # or mmwr-week, month or day
documents: [pdf, docx] # a PDF and a Word file of each round

plan: # for the planning page
  prevalence: 10%
  margin: 5%
  response_rate: 90%
