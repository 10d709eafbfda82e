# Vehicles that may serve only some customers, with windows.
name: sdvrptw
instances: [sdvrptw]
seeds: 5
time_limit: 10
algorithms: [hybrid]
