# Prize-collecting routing with time windows. It needs the extra: pip install ".[pyvrp]"
name: pcvrptw
instances: [pcvrptw-12]
seeds: 5
time_limit: 60
algorithms: [hybrid, pyvrp]
