"""What to run: a config, the instances that it names, and their runs."""
