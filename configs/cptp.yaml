# The paper's protocol for the capacitated profitable tour problem.
name: cptp
instances: [cptp-130]
seeds: 10
algorithms: [ms-ls, ms-ils, uhgs]
