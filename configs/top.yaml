# The paper's protocol for the team orienteering problem.
name: top
instances: [chao-157]
seeds: 10
algorithms:
  - ms-ls
  - ms-ils
  - uhgs
  - {name: uhgs, label: uhgs-f, max_no_improve: 250, time_limit: 60}
