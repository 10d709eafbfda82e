"""Which processes descend from one that we started, and what the system says that each has used."""

import os
import re
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

REAPER, SOLVER = 1, 2  # depths in the tree. The process that we start is at 0, and only waits for the reaper


@dataclass
class Scan:
    """One reading of every process."""

    reaped_s: float = 0.0
    """The CPU time of those that have ended."""
    own_s: list[float] = field(default_factory=list)
    """That of each living one, with the solver's first process first."""
    sizes_mb: list[tuple[float, float]] = field(default_factory=list)
    """The memory of each, now and at its peak."""
    wants_cpu: bool = False
    is_whole: bool = True
    """False if a process ended after its parent was read, so that its time is in neither."""


class Census:
    """Make it before the first process starts, and then enter that in `depths`."""

    def __init__(self) -> None:
        self.depths: dict[int, int] = {}
        self._unrelated = set(psutil.pids())

    def scan(self) -> Scan:
        scan = Scan()
        for pid, is_member in self.processes():
            try:
                process = psutil.Process(pid)
                times = process.cpu_times()
                scan.reaped_s += times.children_user + times.children_system
                if is_member:
                    scan.own_s.append(_cpu_s(process, times))
            except (psutil.Error, OSError):
                scan.is_whole = False
                continue
            if is_member:
                with suppress(psutil.Error, OSError):
                    scan.sizes_mb.append(_memory_mb(process))
                    scan.wants_cpu = scan.wants_cpu or _wants_cpu(process)
        return scan

    def processes(self) -> list[tuple[int, bool]]:
        """Each process id, and whether it belongs to the solver, which the reaper does not.

        Parents come first, so that a child that is reaped meanwhile does not count twice.
        """
        alive = set(psutil.pids())
        self._unrelated &= alive
        self.depths = {pid: depth for pid, depth in self.depths.items() if pid in alive}
        for pid in alive - self._unrelated:  # only the new ones are read, since a large machine has thousands
            with suppress(psutil.Error):
                self._classify(pid)
        return [(pid, depth >= SOLVER) for pid, depth in self.depths.items() if depth]

    def _classify(self, pid: int) -> None:
        if pid in self.depths or pid in self._unrelated:
            return
        process = psutil.Process(pid)
        if parent := process.ppid():
            self._classify(parent)
        if parent in self.depths:
            self.depths[pid] = self.depths[parent] + 1
        elif process.ppid() == parent:  # or the parent was ending, and told nothing of its descent
            self._unrelated.add(pid)


def _wants_cpu(process: psutil.Process) -> bool:
    if sys.platform != "linux":
        return process.status() == psutil.STATUS_RUNNING
    for thread in os.listdir(f"/proc/{process.pid}/task"):  # psutil would tell of the first thread alone
        with suppress(OSError), open(f"/proc/{process.pid}/task/{thread}/stat", "rb") as stat:
            if stat.read().rpartition(b")")[2].startswith(b" R"):
                return True
    return False


def _memory_mb(process: psutil.Process) -> tuple[float, float]:
    """The resident memory now, and at its peak where the system knows that."""
    now = process.memory_info().rss / 1e6
    status = Path(f"/proc/{process.pid}/status").read_bytes() if sys.platform == "linux" else b""
    peak = re.search(rb"VmHWM:\s*(\d+)", status)
    return now, int(peak[1]) * 1024 / 1e6 if peak else now


def _cpu_s(process: psutil.Process, times: Any) -> float:
    if sys.platform == "linux":  # the clock of `clock_getcpuclockid`, where psutil's counts in steps of 10 ms
        return time.clock_gettime(~process.pid << 3 | 2)
    return times.user + times.system
