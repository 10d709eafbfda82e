# Tunes hybrid's constants: `vrpp-bench tune` on this file. It uses no instance that docs/benchmarks.md calls held out.
# Each is either kept, or given a value with which the constant, or its special case, could go.
name: constants
instances:
  - {set: ctop-120, every: 4, offset: 1}
  - {set: dang-82, every: 4}
  - {set: pf-cmt, every: 2}
seeds: 2
time_limit: 1.5
algorithms:
  - name: "constants:solve"
    label: constants
    detour_noise: kept
    excess_offset: kept
    nearest_served: kept
    child_steps: kept
    per_served: kept
    packing_effort: kept
    least_batches: kept
    cross_price: kept
    min_arc_share: kept
tune:
  label: constants
  runs: 800
  parameters:
    detour_noise: [kept, 1.0]
    excess_offset: [kept, 0.1]
    nearest_served: [kept, 8]
    child_steps: [kept, 10]
    per_served: [kept, 0.0]
    packing_effort: [kept, 1.0]
    least_batches: [kept, 1]
    cross_price: [kept, 1.0]
    min_arc_share: [kept, 0.0]
