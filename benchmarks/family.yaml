# Samples of about 30 of each set. `hybrid` was tuned on other instances of topdp, mtrpp and ophs.
name: family
instances:
  - {set: pctsp-medium, every: 5, offset: 2, time_limit: 5}
  - {set: pctsp-large, every: 4, offset: 2, time_limit: 30}
  - {set: sop, every: 19, offset: 3, time_limit: 5}
  - {set: topdp, every: 5, offset: 3, time_limit: 2}
  - {set: mtrpp, every: 15, offset: 7, time_limit: 5}
  - {set: ophs, every: 6, offset: 3, time_limit: 2}
seeds: [7]
algorithms: [hybrid]
