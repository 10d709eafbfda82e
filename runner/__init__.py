"""The benchmark runner: config -> plan -> Ray task (solve, then check) -> store -> report."""
