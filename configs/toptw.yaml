# Team orienteering with time windows. It needs the extra: pip install ".[pyvrp]"
name: toptw
instances: [toptw-304]
seeds: 5
time_limit: 3
algorithms: [hybrid, pyvrp]
