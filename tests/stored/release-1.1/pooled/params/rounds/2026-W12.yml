date: 2026-03-16
data: pools.csv
documents: [pdf, docx]
