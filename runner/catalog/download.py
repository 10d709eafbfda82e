"""Getting files over HTTP from a server that may be busy."""

from collections.abc import Callable
from typing import Any

import requests
import tenacity
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from runner.console import duration

TIMEOUT_S = 8
FIRST_WAIT_S = 1.0  # and then twice as long each time
LONGEST_WAIT_S = 600
MOST_TRIES = 8
TRIES_WITHOUT_NETWORK = 3  # while no server has answered at all
BUSY = (408, 429, 500, 502, 503, 504)


class _Busy(ConnectionError):
    def __init__(self, cause: str, wait_s: float = 0.0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s


class Downloader(requests.Session):
    def __init__(self, say: Callable[[str], None]) -> None:
        super().__init__()
        self._say, self._most_tries = say, TRIES_WITHOUT_NETWORK

    def content(self, url: str) -> bytes:
        """Raise ConnectionError, with the cause in a few words, once waiting has not helped."""

        def wait_s(state: Any) -> float:
            return max(state.outcome.exception().wait_s, FIRST_WAIT_S * 2 ** (state.attempt_number - 1))

        def announce(state: Any) -> None:
            self._say(f"{state.outcome.exception()} from {url}. Trying again in {duration(state.upcoming_sleep)}.")

        return tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_Busy),
            wait=wait_s,
            stop=lambda state: state.attempt_number >= self._most_tries,
            before_sleep=announce,
            reraise=True,
        )(self._once, url)

    def _once(self, url: str) -> bytes:
        try:
            response = self.get(url, timeout=TIMEOUT_S)
        except requests.RequestException as error:
            raise _Busy(type(error).__name__) from error
        self._most_tries, status = MOST_TRIES, f"HTTP {response.status_code}"
        if response.ok:
            return response.content
        try:
            wait_s = Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
        except InvalidHeader:
            wait_s = 0.0
        if wait_s > LONGEST_WAIT_S:
            raise ConnectionError(f"{status}; the server asks us to come back in {duration(wait_s)}")
        raise _Busy(status, wait_s) if response.status_code in BUSY or wait_s else ConnectionError(status)
