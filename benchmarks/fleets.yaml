# hybrid and the peers at equal time, on samples that `hybrid` was not tuned on.
name: fleets
instances:
  - {set: gvrp, every: 2, offset: 1}
  - {set: sdvrptw, every: 3, offset: 1}
  - {set: mtvrptw, every: 12, offset: 7}
seeds: [7]
time_limit: 10
algorithms: [hybrid, pyvrp]
