# hybrid on three whole sets, and on the half of ctop-120 that it was not tuned on.
name: hybrid
instances:
  - {set: dang-82, time_limit: 10}
  - {set: chao-157, time_limit: 2}
  - {set: ctop-120, time_limit: 10, every: 2}
  - {set: pcvrptw-12, time_limit: 60}
seeds: 2
algorithms: [hybrid]
