# The part of configs/peers.yaml behind the benchmark page. The run ids are the same.
name: peers
instances:
  - {set: chao-157, time_limit: 2}
  - {set: dang-82, time_limit: 10, every: 8}
  - {set: cptp-130, time_limit: 2, every: 3}
  - {set: pf-cmt, time_limit: 10, every: 2}
  - {set: pf-golden, time_limit: 30, every: 7}
  - {set: large, time_limit: 60}
algorithms: [pyvrp, ortools]
