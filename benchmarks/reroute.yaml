# hybrid with and without rerouting, on the instances of oplib-medium with equal prizes and over 150 nodes.
name: reroute
instances:
  - a280-gen1-50
  - d198-gen1-50
  - gil262-gen1-50
  - gr202-gen1-50
  - gr229-gen1-50
  - kroA200-gen1-50
  - kroB200-gen1-50
  - lin318-gen1-50
  - pr152-gen1-50
  - pr226-gen1-50
  - pr264-gen1-50
  - pr299-gen1-50
  - rat195-gen1-50
  - rd400-gen1-50
  - ts225-gen1-50
  - tsp225-gen1-50
  - u159-gen1-50
seeds: 4
time_limit: 2
algorithms:
  - hybrid
  - {name: hybrid, label: no-reroute, reroute: false}
