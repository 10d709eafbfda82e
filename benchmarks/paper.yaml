# The paper's methods with one seed. configs/ has its whole protocol.
name: paper
instances: [pf-cmt, cptp-130, chao-157]
seeds: 1
algorithms: [ms-ls, ms-ils, uhgs]
