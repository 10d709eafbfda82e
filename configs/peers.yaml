# Our hybrid, PyVRP and OR-Tools at equal CPU time. It needs the extras: pip install ".[pyvrp,ortools]"
name: peers
instances:
  - {set: chao-157, time_limit: 2}
  - {set: dang-82, time_limit: 10}
  - {set: cptp-130, time_limit: 2}
  - {set: pf-cmt, time_limit: 10}
  - {set: pf-golden, time_limit: 30}
  - {set: large, time_limit: 60}
seeds: 5
algorithms: [hybrid, pyvrp, ortools]
