# The paper's study of the sparsification parameter. Report it with --baseline uhgs-h=3.
name: sensitivity-h
instances: [chao-157]
seeds: 10
algorithms:
  - {name: uhgs, h: [1, 2, 3, 4, 5, 7, 10, .inf]}
