"""The search methods. Each module's `run` is a generator that yields after every iteration and returns why it ended."""
