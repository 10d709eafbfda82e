"""The only module that imports Ray: start or join a cluster, submit tasks, and gather what they say."""

import logging
import os
import secrets
import shutil
import site
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from runner.execution import task
from runner.paths import cache_root
from vrpp import InputError

LOST = "lost"  # a task's last step if its worker or node died, beside the steps of `task.execute`
CONNECT_TIMEOUT_S = 4
LONGEST_TEMP_DIR = 16  # our folder and Ray add up to 90 bytes, and a socket's path must fit 107

_ALWAYS = {
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # under `uv run`, Ray would upload the folder and install everything again
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",
}
_PRIVATE = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # makes Ray listen on loopback, on Linux too
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
}


def usable_cpus() -> int:
    """Ray would count the whole machine, even inside a batch job's share of it."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Cluster:
    """Tasks are known by the handle that `submit` returns."""

    def __init__(self, ray: Any, joined: bool) -> None:
        self._ray, self.joined = ray, joined
        self._excluded: set[str] = set()
        ray.cloudpickle.register_pickle_by_value(task)
        execute, unfit = task.execute, task.UNFIT

        def solve(order: dict[str, Any], shared: list[Any]) -> Iterator[tuple[str, Any]]:
            import ray

            for step, detail in execute(order, ray.get(shared[0])):
                yield step, (ray.get_runtime_context().get_node_id(), detail) if step == unfit else detail

        self._solve = self._anywhere = ray.remote(num_cpus=1, max_retries=0, enable_task_events=False)(solve)

    def share(self, data: bytes) -> Any:
        """Put data in the object store, since nodes share no file system."""
        return self._ray.put(data)

    def submit(self, order: dict[str, Any], shared: Any) -> Any:
        # Inside a list the instance is no dependency, so all tasks share one queue and start in our order.
        return self._solve.remote(order, [shared])

    def gather(self, handles: list[Any], timeout: float) -> Iterator[tuple[Any, str, Any]]:
        """Wait for news, and yield the handle, step and detail of each piece."""
        ray = self._ray
        if not ray.wait(handles, timeout=timeout)[0]:
            return
        for handle in ray.wait(handles, num_returns=len(handles), timeout=0)[0]:
            try:
                step, detail = ray.get(next(handle), timeout=10)
            except StopIteration:
                step, detail = LOST, "the task ended without a result"
            except ray.exceptions.RayError as error:
                step, detail = LOST, _first_line(error)
            yield handle, step, detail

    def has_news(self, handle: Any) -> bool:
        return bool(self._ray.wait([handle], timeout=0)[0])

    def cancel(self, handle: Any) -> None:
        self._ray.cancel(handle, force=True)  # a plain cancel does not stop a busy task

    def exclude(self, node_id: str) -> str | None:
        """Send no more tasks to a node. Return its name, unless it was excluded before."""
        if node_id in self._excluded:
            return None
        self._excluded.add(node_id)
        selector = {"ray.io/node-id": f"!in({','.join(sorted(self._excluded))})"}
        self._solve = self._anywhere.options(label_selector=selector)
        node = next(node for node in self._ray.nodes() if node["NodeID"] == node_id)
        return f"{node['NodeManagerHostname']} ({node['NodeName']}, id {node_id[:12]})"

    def cpus(self) -> int:
        """Of the live nodes that are not excluded."""
        nodes = (node for node in self._ray.nodes() if node["Alive"] and node["NodeID"] not in self._excluded)
        return int(sum(node["Resources"].get("CPU", 0) for node in nodes))


def _first_line(error: Exception) -> str:
    line = str(getattr(error, "cause", None) or error).strip().partition("\n")[0]
    return f"{type(error).__name__}: {line[:200]}"


@contextmanager
def connect(address: str | None, workers: int | None) -> Iterator[Cluster]:
    """Join the cluster at `address`, which stays up afterwards, or else start a private one on loopback."""
    for name, value in _ALWAYS.items():
        os.environ.setdefault(name, value)
    with _join(address) if address else _start(workers or usable_cpus()) as ray:
        try:
            yield Cluster(ray, joined=bool(address))
        except (ray.exceptions.RayError, ConnectionError) as error:
            raise InputError(f"lost the Ray cluster ({_first_line(error)}); the same command resumes") from error
        finally:
            ray.shutdown()


@contextmanager
def _join(address: str) -> Iterator[Any]:
    import ray

    try:
        ray.init(address=address, log_to_driver=False, logging_level=logging.ERROR)
    except (OSError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
        raise InputError(f"cannot join the Ray cluster at {address}: {error}") from error
    yield ray


@contextmanager
def _start(workers: int) -> Iterator[Any]:
    with private_ray() as (ray, folder):
        quiet = {"include_dashboard": False, "log_to_driver": False, "logging_level": logging.ERROR}
        try:
            ray.init(address="local", num_cpus=workers, num_gpus=0, _temp_dir=str(folder), **quiet)
        except Exception as error:  # Ray raises the bare class
            cause = _first_line(error)
            raise InputError(f"cannot start Ray; if the machine is overloaded, try again ({cause})") from error
        yield ray


@contextmanager
def private_ray() -> Iterator[tuple[Any, Path]]:
    """Ray, imported with the settings that keep it on this machine, and a folder that is its home meanwhile."""
    temp = tempfile.gettempdir()
    home = Path(tempfile.mkdtemp(prefix="vrpp-", dir=temp if len(os.fsencode(temp)) <= LONGEST_TEMP_DIR else "/tmp"))
    # Unless this file is in its home, Ray asks cloud metadata addresses where it runs, even with statistics off.
    (home / "ray_bootstrap_config.yaml").write_text("max_workers: 0\n")
    token = home / ".ray" / "auth_token"  # or Ray makes one, and tells the user about it
    token.parent.mkdir(mode=0o700)
    token.touch(mode=0o600)
    token.write_text(secrets.token_hex(32))
    kept = {"VRPP_CACHE_DIR": str(cache_root()), "PYTHONUSERBASE": site.getuserbase()}
    try:
        with _environment({**_PRIVATE, **kept, "HOME": str(home)}):
            import ray

            yield ray, home
    finally:
        shutil.rmtree(home, ignore_errors=True)


@contextmanager
def _environment(changes: dict[str, str]) -> Iterator[None]:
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


def check_address(address: str) -> None:
    """Fail within seconds where Ray would retry for minutes."""
    if address == "auto":
        return
    if "://" in address:
        raise InputError(
            f"cannot use the address {address}: give the head's HOST:PORT from a machine of the cluster. "
            "From elsewhere, use `ray job submit`: a Ray Client's work dies with its connection."
        )
    try:
        parts = urlsplit(f"//{address}")
        if not parts.hostname or not parts.port:
            raise ValueError("expected HOST:PORT or auto")
        with socket.create_connection((parts.hostname, parts.port), CONNECT_TIMEOUT_S) as connection:
            connection.sendall(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + b"\0\0\0\4\0\0\0\0\0")
            if connection.recv(9)[3:4] != b"\4":  # the head speaks HTTP/2, and begins with its settings
                raise ValueError("something other than Ray listens there")
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Ray cluster at {address}: {error}") from None
