"""Other people's solvers: Python functions, programs, and the peers that we have modelled. Our checker scores them."""
