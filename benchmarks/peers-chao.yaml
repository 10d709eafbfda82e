# The part of configs/peers.yaml behind the README's comparison. The run ids are the same.
name: peers
instances:
  - {set: chao-157, time_limit: 2}
algorithms: [hybrid, pyvrp, ortools]
