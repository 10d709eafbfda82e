# The smaller half of configs/vrppfcc.yaml.
name: pf-cmt
instances: [pf-cmt]
algorithms: [ms-ls, ms-ils, uhgs]
