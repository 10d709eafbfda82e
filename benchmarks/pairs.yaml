# hybrid and VROOM at equal time. `hybrid` was tuned on other instances, but for three of these.
name: pairs
instances:
  - {set: li-lim, every: 5, offset: 1}
seeds: [7]
time_limit: 10
algorithms: [hybrid, vroom]
