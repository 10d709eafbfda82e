"""What all compiled code stands on: the decorators and their cache, vector registers and random numbers."""
