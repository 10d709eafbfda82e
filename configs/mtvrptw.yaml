# Several trips, with windows and release times.
name: mtvrptw
instances: [mtvrptw]
seeds: 5
time_limit: 10
algorithms: [hybrid]
