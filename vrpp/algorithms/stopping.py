"""The clocks of one solve, and what stops it between two iterations: its limits, or Ctrl-C."""

import signal
import threading
import time
from collections.abc import Callable
from contextlib import closing

from vrpp.algorithms import GOES_ON, Iterations
from vrpp.algorithms.parameters import Limits
from vrpp.solution.result import Progress


class Stopwatch:
    """The time from its making to `start` is that of loading. Leaving it as a context gives Ctrl-C back."""

    def __init__(self, limits: Limits, on_progress: Callable[[Progress], None] | None, defers_interrupt: bool) -> None:
        self._limits, self._on_progress, self._defers_interrupt = limits, on_progress, defers_interrupt
        self._cpu_time = time.process_time if getattr(limits, "threads", 1) > 1 else time.thread_time
        self._made_at, self._wall_began, self._cpu_began = time.perf_counter(), 0.0, 0.0
        self._holds_interrupt = self._is_interrupted = False
        self.iterations, self.cpu_s, self.wall_s, self.load_s = 0, 0.0, 0.0, 0.0

    def __enter__(self) -> "Stopwatch":
        return self

    def __exit__(self, *_: object) -> None:
        if self._holds_interrupt:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def start(self) -> None:
        """From the first call on, the clocks run and Ctrl-C only sets a flag. A program's own handler is left alone."""
        if self._wall_began:
            return
        in_main = self._defers_interrupt and threading.current_thread() is threading.main_thread()
        if in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._holds_interrupt = True
            signal.signal(signal.SIGINT, lambda *_: setattr(self, "_is_interrupted", True))
        self._wall_began, self._cpu_began = time.perf_counter(), self._cpu_time()
        self.load_s = self._wall_began - self._made_at

    def clock(self) -> float:
        """What counts towards the time limit."""
        if self._limits.clock == "wall":
            return time.perf_counter() - self._wall_began
        return self._cpu_time() - self._cpu_began

    def follow(self, iterations: Iterations[str], objective: Callable[[], float]) -> str:
        """Return why they stopped. `objective` gives that of the best solution so far."""
        reason = ""
        with closing(iterations):
            while not (reason := reason or self._reason_to_stop()):
                try:
                    next(iterations)
                    self.iterations += 1
                except StopIteration as end:
                    reason = end.value
                if self._on_progress and reason != GOES_ON:
                    self._on_progress(Progress(self.iterations, self.clock(), objective()))
        self.cpu_s, self.wall_s = self._cpu_time() - self._cpu_began, time.perf_counter() - self._wall_began
        return reason

    def _reason_to_stop(self) -> str:
        if self._is_interrupted:
            return "interrupted"
        if self.iterations >= self._limits.max_iterations:
            return "max_iterations"
        return "time_limit" if self.iterations and self.clock() >= self._limits.time_limit else ""
