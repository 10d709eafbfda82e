"""Other open solvers, behind the interface of `vrpp.external`."""
