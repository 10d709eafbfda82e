# The study of the secondary objective on every fifth instance.
name: sensitivity-objective-fifth
instances: [{set: chao-157, every: 5}]
algorithms:
  - {name: uhgs, omega: [0.0001, 0]}
