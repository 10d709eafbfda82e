# One customer of each group.
name: gvrp
instances: [gvrp]
seeds: 5
time_limit: 10
algorithms: [hybrid]
