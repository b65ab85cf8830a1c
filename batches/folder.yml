# A report on each file of a folder; results.csv gets a row for each. The two here are made up.
format: 1
runs:
  - notebook: 91
    parameters: {b_lives: [1, 10]}
    grid: {file: ["files/*"]}
