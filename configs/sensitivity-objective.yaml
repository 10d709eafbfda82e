# The paper's study of the secondary objective, on and off. Report it with --baseline uhgs-omega=0.0001.
name: sensitivity-objective
instances: [chao-157]
seeds: 10
algorithms:
  - {name: uhgs, omega: [0.0001, 0]}
