"""What a slot does for one run: hand it to a host process, and watch that.

A solver never runs in Ray's own worker. So a crash or a hang is seen from beside it, on a node that is known to be
alive, and the slot can keep telling the driver that it is there.
"""

import os
import pickle
import platform
import queue
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

from runner.execution import steps
from runner.execution.steps import News
from vrpp.external.family import Family
from vrpp.parameters import BUILT_IN

LOOK_EVERY_S = 0.25
ALIVE_EVERY_S = 2.0
LOADING_S = 300
COMPILING_S = 1800  # which may mean waiting for another process to do it
_ENDED = "ended"


def hang_limit_s(algorithm: str, time_limit: float) -> float:
    """Ours look at the clock between iterations, and on a very large instance the first may be long."""
    return 20 * time_limit + 60 if algorithm in BUILT_IN else 2 * time_limit + 10


class Worker:
    def __init__(self, manifest: dict[str, Any]) -> None:
        self._manifest = manifest
        self._hosts: dict[str, _Host] = {}

    def run(self, order: dict[str, Any], instance: bytes) -> Iterator[News]:
        """The last step is FINISHED or UNFIT."""
        key = "ours" if order["algorithm"] in BUILT_IN else order["algorithm"]
        for is_last_try in (False, True):  # a host may be killed by chance as it loads, or while it is idle
            host = self._hosts.pop(key, None) or _Host(self._manifest)
            for step, detail in _watch(host, order, instance):
                if step != steps.UNFIT or is_last_try:
                    yield step, detail
            if step == steps.FINISHED and host.family.status is None:
                self._hosts[key] = host
            else:
                host.stop()
            if step == steps.FINISHED:
                return


def _watch(host: "_Host", order: dict[str, Any], instance: bytes) -> Iterator[News]:
    family, name = host.family, socket.gethostname()
    row: dict[str, Any] = {"host": name, "cpu_model": cpu_model()}
    time_limit = order["parameters"]["time_limit"]
    family.look()
    began, allowed = family.own_s, float(LOADING_S)
    host.send((order, instance))
    for step, detail in host.news():
        has_started = "compile_s" in row
        if step == steps.COMPILING:
            allowed = COMPILING_S
            yield step, name
        elif step == steps.STARTED:
            family.look()
            began, allowed, row["compile_s"] = family.own_s, hang_limit_s(order["algorithm"], time_limit), detail
            yield step, name
        elif step in (steps.FINISHED, steps.UNFIT):
            yield step, {**row, **detail} if has_started else detail
            return
        elif step == _ENDED or family.own_s - began > allowed:
            host.stop()
            if not has_started:
                fate = family.ending() if step == _ENDED else f"was still loading after {allowed:g} s"
                yield steps.UNFIT, f"it cannot load the solver (the process {fate})"
            elif step == _ENDED:
                yield steps.FINISHED, {**row, "status": "crashed", "error": f"the worker crashed: it {family.ending()}"}
            else:
                cause = f"the solver hung past its time limit of {time_limit:g} s, and was killed after {allowed:g} s"
                yield steps.FINISHED, {**row, "status": "timeout", "error": cause}
            return
        elif step == steps.ALIVE:
            yield step, None


class _Host:
    def __init__(self, manifest: dict[str, Any]) -> None:
        path = os.pathsep.join(filter(None, (str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH"))))
        self.family = Family(
            [sys.executable, "-P", "-m", "runner.execution.host"],
            env={**os.environ, "PYTHONPATH": path},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._orders: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._news: queue.SimpleQueue[News] = queue.SimpleQueue()
        threading.Thread(target=self._write, args=(self.family.process.stdin,), daemon=True).start()
        threading.Thread(target=self._read, args=(self.family.process.stdout,), daemon=True).start()
        self.send(manifest)

    def send(self, order: Any) -> None:
        self._orders.put(order)

    def news(self) -> Iterator[News]:
        """What the host says, with an empty step after each look at it, and now and then ALIVE."""
        spoke = time.monotonic()
        while True:
            try:
                yield self._news.get(timeout=LOOK_EVERY_S)
            except queue.Empty:
                self.family.look()
                is_due = time.monotonic() - spoke >= ALIVE_EVERY_S
                spoke = time.monotonic() if is_due else spoke
                yield steps.ALIVE if is_due else "", None

    def stop(self) -> None:
        self.family.stop()
        self.send(None)

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            for order in iter(self._orders.get, None):
                pickle.dump(order, pipe)
                pipe.flush()

    def _read(self, pipe: IO[bytes]) -> None:
        with suppress(EOFError, pickle.UnpicklingError), pipe:
            while True:
                self._news.put(pickle.load(pipe))
        self._news.put((_ENDED, None))


@cache
def cpu_model() -> str:
    try:
        with Path("/proc/cpuinfo").open() as info:
            return next(line.partition(":")[2].strip() for line in info if line.startswith("model name"))
    except (OSError, StopIteration):
        return platform.processor() or platform.machine()
