# All three problems, and a case with windows, on bundled instances: no download, and about a minute of solving.
name: demo
instances:
  - demo
  - {set: demo-windows, only: [hybrid]}  # the paper's methods have no windows
seeds: 3
time_limit: 1
algorithms: [ms-ls, ms-ils, uhgs, hybrid]
