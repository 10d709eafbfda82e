# hybrid and PyVRP at equal time, on the sets with windows or two limits.
name: rules
instances:
  - {set: pcvrptw-12, time_limit: 60}
  - {set: ctop-20, time_limit: 10}
  - {set: toptw-304, time_limit: 3}
seeds: 1
algorithms: [hybrid, pyvrp]
