# The paper's protocol for the private fleet problem. The sets are built in the style of Bolduc's, and are not his.
name: vrppfcc
instances: [pf-cmt, pf-golden]
seeds: 10
algorithms: [ms-ls, ms-ils, uhgs]
