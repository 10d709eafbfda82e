# The studies of H and of the secondary objective, on every fifth instance. The paper's limit is about 1.6 times
# its mean time at H = 3, and so is ours.
name: sensitivity
instances: [{set: chao-157, every: 5}]
seeds: 1
time_limit: 4
algorithms:
  - {name: uhgs, h: [1, 2, 3, 5, .inf]}
  - {name: uhgs, label: uhgs-omega=0, omega: 0}
