"""Messages for the user. They go to standard error, and are never read as markup."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

messages = Console(stderr=True, markup=False, highlight=False, emoji=False)


def printable(text: str) -> str:
    """One line, without the control characters by which a name could steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text)


def say(message: str) -> None:
    style = {"error": "red", "failed": "red", "warning": "yellow"}.get(message.partition(":")[0], "")
    messages.print(Text("\n".join(map(printable, message.split("\n"))), style), soft_wrap=True)


@contextmanager
def status(message: str) -> Iterator[None]:
    """A spinner while something slow happens, or one line where there is no terminal."""
    if messages.is_terminal:
        with messages.status(Text(message)):
            yield
    else:
        say(message)
        yield


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2g} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.1f} h"
