# hybrid and the peers at equal time, on a sample that `hybrid` was not tuned on.
name: pairs
instances:
  - {set: li-lim, every: 5, offset: 1}
seeds: [7]
time_limit: 10
algorithms: [hybrid, pyvrp, vroom]
