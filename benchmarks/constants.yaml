# Tunes hybrid's constants on the part of ctop-120 that hybrid.yaml leaves out: `vrpp-bench tune` on this file.
# Each list has the present value, and one with which the constant, or its special case, could go.
name: constants
instances:
  - {set: ctop-120, every: 2, offset: 1}
seeds: 1
time_limit: 4
algorithms:
  - name: "constants:solve"
    label: constants
    steps: 90
    route_exchange_one_in: 30
    detour_noise: 1.0
    excess_offset: 0.05
    nearest_served: 8
    child_steps: 15
    growth: 0.02
    per_served: 0.4
tune:
  label: constants
  runs: 300
  parameters:
    steps: [20, 45, 90]
    route_exchange_one_in: [8, 30]
    detour_noise: [1.0, 2.0]
    excess_offset: [0.05, 0.2]
    nearest_served: [6, 8]
    child_steps: [6, 15]
    growth: [0.0, 0.02]
    per_served: [0.0, 0.4]
