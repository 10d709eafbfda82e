"""Keeping a cluster fed with runs, and turning whatever happens to each into one row."""

import math
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from runner.execution import task
from runner.execution.cluster import LOST, Cluster
from runner.study.plan import Run, start_order
from vrpp import InputError
from vrpp.parameters import BUILT_IN

POLL_S = 0.2
MOST_CRASHES = 3  # of a run's own solve
MOST_LOSSES = 8  # counting workers and nodes that die before the solve starts
BACKLOG = 128  # tasks waiting on a joined cluster beyond its CPUs, which is what makes its autoscaler grow
QUIET_S = 10  # with nothing running, before we say why


@dataclass
class _Attempt:
    run: Run
    losses: int = 0
    crashes: int = 0
    host: str | None = None
    """Set while the task holds a worker."""
    deadline: float | None = None
    """Set once the solve has started."""


def hang_limit_s(run: Run) -> float:
    """Wall time after which a solve counts as hung. Ours count CPU time, which a busy machine stretches."""
    return 20 * run.job.time_limit + 60 if run.job.algorithm in BUILT_IN else 2 * run.job.time_limit + 10


class Dispatcher:
    def __init__(
        self,
        cluster: Cluster,
        runs: Sequence[Run],
        versions: dict[str, str],
        import_paths: list[str],
        workers: int | None,
        say: Callable[[str], None],
    ) -> None:
        self.cluster, self.workers, self.say = cluster, workers, say
        self.versions, self.import_paths = versions, import_paths
        self.cpus = cluster.cpus()
        self._waiting = deque(start_order(runs, workers or self.cpus))
        self._again: deque[_Attempt] = deque()
        self._active: dict[Any, _Attempt] = {}
        self._shared: dict[str, Any] = {}
        self._said: set[str] = set()
        self._unfit: list[str] = []
        self._last_busy = self._last_census = time.monotonic()

    @property
    def finished(self) -> bool:
        return not (self._waiting or self._again or self._active)

    @property
    def running(self) -> int:
        return sum(attempt.host is not None for attempt in self._active.values())

    def poll(self) -> Iterator[tuple[Run, dict[str, Any]]]:
        """Wait briefly, and yield the runs that have ended, with the columns of their rows."""
        self._feed()
        for handle, step, detail in self.cluster.gather(list(self._active), POLL_S):
            attempt = self._active[handle]
            self._last_busy = time.monotonic()
            if step == task.COMPILING:
                attempt.host = detail
                self._say_once(f"Compiling on {detail}. This happens once per machine and takes about a minute.")
            elif step == task.STARTED:
                attempt.host, attempt.deadline = detail, time.monotonic() + hang_limit_s(attempt.run)
            else:
                del self._active[handle]
                if row := self._ended(attempt, step, detail):
                    yield attempt.run, {**row, "attempts": attempt.losses + (step != LOST)}
        if time.monotonic() - self._last_census > 1:
            yield from self._stop_hung()
            self._take_census()

    def cancel_all(self) -> None:
        for handle in reversed(self._active):  # the waiting first, or they would take the freed workers
            self.cluster.cancel(handle)
        self._active.clear()

    def _feed(self) -> None:
        window = (self.workers or 2 * self.cpus + BACKLOG) if self.cluster.joined else 2 * self.cpus + 8
        while len(self._active) < window and (self._again or self._waiting):
            attempt = self._again.popleft() if self._again else _Attempt(self._waiting.popleft())
            job = attempt.run.job
            instance = job.case.instance
            if (key := f"{job.case.name} {instance.fingerprint}") not in self._shared:
                self._shared[key] = self.cluster.share(pickle.dumps(instance))
            order = {"algorithm": job.algorithm, "seed": attempt.run.seed, "parameters": job.parameters}
            order.update(version=self.versions[job.algorithm], import_paths=self.import_paths)
            self._active[self.cluster.submit(order, self._shared[key])] = attempt

    def _ended(self, attempt: _Attempt, step: str, detail: Any) -> dict[str, Any] | None:
        """The row of a task that has ended, or None if its run is tried again."""
        if step == task.FINISHED:
            return detail
        if step == task.UNFIT:
            node_id, reason = detail
            if name := self.cluster.exclude(node_id):
                self._unfit.append(name)
                self.say(f"warning: node {name} gets no work: {reason}")
        else:
            attempt.losses += 1
            attempt.crashes += attempt.deadline is not None
            if attempt.crashes >= MOST_CRASHES or attempt.losses >= MOST_LOSSES:
                cause = f"the worker crashed or its node was lost, {attempt.losses} times; last: {detail}"
                return {"status": "crashed", "error": cause, "host": attempt.host}
        attempt.host = attempt.deadline = None
        self._again.append(attempt)
        return None

    def _stop_hung(self) -> Iterator[tuple[Run, dict[str, Any]]]:
        for handle, attempt in list(self._active.items()):
            if time.monotonic() > (attempt.deadline or math.inf) and not self.cluster.has_news(handle):
                self.cluster.cancel(handle)
                del self._active[handle]
                limit, waited = attempt.run.job.time_limit, hang_limit_s(attempt.run)
                cause = f"the solver hung past its time limit of {limit:g} s, and was killed after {waited:g} s"
                yield (
                    attempt.run,
                    {"status": "timeout", "error": cause, "host": attempt.host, "attempts": attempt.losses + 1},
                )

    def _take_census(self) -> None:
        """Notice nodes that came or went, and explain a standstill."""
        self._last_census = now = time.monotonic()
        self.cpus = self.cluster.cpus()
        if self.running:
            self._last_busy = now
        elif self._unfit and not self.cpus and now - self._last_busy > QUIET_S / 2:
            raise InputError(f"no node can run this solver; install the driver's version on {', '.join(self._unfit)}")
        elif now - self._last_busy > QUIET_S and self.cluster.joined:
            state = f"all {self.cpus} are taken" if self.cpus else "it has none"
            self._say_once(
                f"Waiting: the cluster has no free CPU ({state}). Runs start when one is free; Ctrl-C stops."
            )

    def _say_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self.say(message)
