"""The search methods. Each one's `run` is a generator that yields after every iteration and returns why it ended."""

from collections.abc import Generator
from typing import TypeVar

T = TypeVar("T")
Iterations = Generator[None, None, T]
"""A computation that yields after each iteration. An iteration is a counted amount of work, never a span of time."""
GOES_ON = "goes_on"  # the reason with which an opening ends, and hands over to the search
