# Orienteering with hotel selection.
name: ophs
instances: [ophs]
seeds: 5
time_limit: 2
algorithms: [hybrid]
