# Pickup and delivery with windows, with the best known fleet size.
name: li-lim
instances: [li-lim]
seeds: 5
time_limit: 10
algorithms: [hybrid]
