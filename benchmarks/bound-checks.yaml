# Short runs of `exact` on the other public sets. A known solution beyond a bound stops update_catalog.py.
name: bound-checks
instances: [chao, dang-82, oplib-large, ctop-120, toptw-304, pcvrptw-12]
seeds: 1
time_limit: 1.5
algorithms: [exact]
