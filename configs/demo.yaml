# All three problems on bundled instances: no download, and about a minute of solving.
name: demo
instances: [demo]
seeds: 3
time_limit: 1
algorithms: [ms-ls, ms-ils, uhgs, hybrid]
