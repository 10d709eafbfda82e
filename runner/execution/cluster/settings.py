"""What a private Ray and a joined one have in common."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager

NICENESS = "RAY_worker_niceness"
ALWAYS = {
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # under `uv run`, Ray would upload the folder and install everything again
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
    NICENESS: "0",  # at Ray's 15, a solve gets 3 % of a core that it shares
}
QUIET = {"log_to_driver": False, "logging_level": logging.ERROR}


def first_line(error: BaseException) -> str:
    line = str(getattr(error, "cause", None) or error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {line[:200]}"


@contextmanager
def environment(changes: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in changes}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
