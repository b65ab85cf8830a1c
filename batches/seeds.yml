# Do the simulated results depend on the seed? ledger.csv gets a line for each run.
format: 1
runs:
  - notebook: 25a
    grid: {seed: [1, 2, 3]}
  - notebook: 43a
    grid: {seed: [1, 2, 3]}
  - notebook: 43c
    grid: {seed: [1, 2, 3]}
