# A part of configs/peers.yaml, with the same run ids. Beyond chao-157, hybrid was not tuned on these instances.
name: peers
instances:
  - {set: dang-82, time_limit: 10, every: 8, offset: 1}
  - {set: pf-cmt, time_limit: 10, every: 4, offset: 1}
  - {set: cptp-130, time_limit: 2, every: 6, offset: 1}
  - {set: chao-157, time_limit: 2}
algorithms: [hybrid, pyvrp, ortools]
