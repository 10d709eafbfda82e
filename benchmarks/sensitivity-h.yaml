# The study of H on every fifth instance. The paper's limit is about 1.6 times its mean time at H = 3, and so is ours.
name: sensitivity-h-fifth
instances: [{set: chao-157, every: 5}]
algorithms:
  - {name: uhgs, h: [1, 2, 3, 4, 5, 7, 10, .inf], time_limit: 6}
