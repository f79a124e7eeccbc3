"""Get one address over HTTP, within limits of time and size."""

import socket
import threading
import time
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib import metadata
from typing import Any

import httpx

from ....schemas.errors import DataError, UsageError
from .refusals import LONGEST_REFUSAL, PassingFailure, require_file

_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
_MOST_REDIRECTS = 10


@dataclass(frozen=True)
class DownloadLimits:
    """What one download may take. Times are in seconds.

    Attributes:
        max_bytes: Its largest size.
        timeout: How long the server may be silent.
        deadline: How long one attempt may last.
        attempts: How often it is tried.
        first_wait, longest_wait: The wait between attempts, which doubles from one to the other.
    """

    max_bytes: int = 300_000_000
    timeout: float = 60
    deadline: float = 900
    attempts: int = 5
    first_wait: float = 2
    longest_wait: float = 120

    def __post_init__(self) -> None:
        if min(self.max_bytes, self.timeout, self.deadline, self.attempts) <= 0:
            raise UsageError("max_bytes, timeout, deadline and attempts must be above zero.")
        if min(self.first_wait, self.longest_wait) < 0:
            raise UsageError("A wait cannot be negative.")

    def wait_after(self, attempt: int, asked: float = 0) -> float:
        """Waits double from one attempt to the next, unless the server asks for a longer one."""
        return min(max(asked, self.first_wait * 2.0 ** min(attempt - 1, 30)), self.longest_wait)

    def require_size(self, size: int, what: str) -> None:
        if size > self.max_bytes:
            raise DataError(f"{what} is larger than the limit of {self.max_bytes:,} bytes.")


@dataclass(frozen=True)
class Body:
    """A download's `content`, and the `conditions` that ask next time whether it has changed."""

    content: bytes = field(repr=False)
    conditions: dict[str, str]


Downloader = Callable[[str, Mapping[str, str], DownloadLimits], Body | None]
"""`download`, or another way to retry `attempt_download`."""


def is_address(url: str) -> bool:
    try:
        parsed = httpx.URL(url)
        return parsed.scheme in ("http", "https") and bool(parsed.host)
    except (httpx.InvalidURL, ValueError):
        return False


def shown(url: str) -> str:
    """The address without the parts that can hold a password or a key."""
    return str(httpx.URL(url).copy_with(userinfo=b"", query=None, fragment=None))


def download(url: str, conditions: Mapping[str, str], limits: DownloadLimits) -> Body | None:
    """`attempt_download`, tried again after each passing failure, as often as the limits allow."""
    for attempt in range(1, limits.attempts):
        try:
            return attempt_download(url, conditions, limits)
        except PassingFailure as failure:
            time.sleep(limits.wait_after(attempt, failure.wait))
    return attempt_download(url, conditions, limits)


def attempt_download(
    url: str, conditions: Mapping[str, str], limits: DownloadLimits
) -> Body | None:
    """The body, or None if the server says that it has not changed."""
    agent = f"quesnay/{metadata.version('quesnay')}"
    headers = {"User-Agent": agent, "Accept-Encoding": "gzip", **conditions}
    try:
        with (
            httpx.Client(timeout=limits.timeout) as client,
            _deadline(limits.deadline) as trace,
        ):
            request = client.build_request("GET", url, headers=headers, extensions={"trace": trace})
            with closing(_follow(client, request)) as response:
                if response.status_code == 304 and conditions:
                    return None
                content = (_content if response.status_code == 200 else _excuse)(response, limits)
                wait = _seconds_asked(response.headers.get("Retry-After", ""))
                require_file(response.status_code, content, wait)
                told = {ask: response.headers.get(name, "") for name, ask in _CONDITIONS.items()}
                return Body(content, {ask: v for ask, v in told.items() if v and v.isascii()})
    except httpx.TimeoutException:
        raise PassingFailure(f"the server was silent for {limits.timeout:g} s") from None
    except (httpx.ConnectError, httpx.ProxyError) as error:
        raise PassingFailure(f"the server cannot be reached: {error}") from None
    except (httpx.UnsupportedProtocol, httpx.InvalidURL):
        raise DataError("the server redirects to something that is no web address.") from None
    except (httpx.HTTPError, zlib.error):
        raise PassingFailure("the answer was cut off or garbled") from None


@contextmanager
def _deadline(seconds: float) -> Iterator[Callable[[str, dict[str, Any]], None]]:
    """Cut the connections when time is up: a server that trickles never trips a time-out."""
    connections: list[socket.socket] = []
    expired = threading.Event()

    def cut() -> None:
        expired.set()
        for connection in connections:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def trace(event: str, details: dict[str, Any]) -> None:
        if event.endswith("connect_tcp.complete"):
            copy = details["return_value"].get_extra_info("socket").dup()  # TLS takes the original
            connections.append(stack.enter_context(copy))
            if expired.is_set():
                cut()

    with ExitStack() as stack:
        timer = threading.Timer(seconds, cut)
        stack.callback(timer.cancel)
        timer.start()
        try:
            yield trace
        except (httpx.HTTPError, PassingFailure):
            if not expired.is_set():
                raise
    if expired.is_set():
        raise PassingFailure(f"the download took more than {seconds:g} s")


def _follow(client: httpx.Client, request: httpx.Request) -> httpx.Response:
    """Follow redirects without reading their bodies, which httpx would do with no limit."""
    for _ in range(_MOST_REDIRECTS):
        response = client.send(request, stream=True)
        if response.next_request is None:
            return response
        response.close()
        if request.url.scheme == "https" and response.next_request.url.scheme != "https":
            raise DataError("the server redirects to an unencrypted address.")
        request = response.next_request
    raise DataError("the server redirects without end. Check the address in the recipe.")


def _excuse(response: httpx.Response, limits: DownloadLimits) -> bytes:
    """The body of a refusal. If that is long or broken, the status must speak for itself."""
    with suppress(DataError, PassingFailure, httpx.HTTPError, zlib.error):
        return _content(response, replace(limits, max_bytes=LONGEST_REFUSAL))
    if response.status_code == 400:  # Only its text tells a bad query from an absent table.
        raise PassingFailure("the server answered 400 Bad Request, and its reason was unreadable")
    return b""


def _seconds_asked(retry_after: str) -> float:
    if retry_after.isdecimal():
        return float(retry_after)
    with suppress(ValueError, TypeError, OverflowError):
        return (parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds()
    return 0


def _content(response: httpx.Response, limits: DownloadLimits) -> bytes:
    if (length := response.headers.get("Content-Length", "")).isdecimal():
        limits.require_size(int(length), "the download")
    received = bytearray()
    for chunk in response.iter_raw():
        received += chunk
        limits.require_size(len(received), "the download")
    encoding = response.headers.get("Content-Encoding", "").lower()
    if encoding in ("", "identity"):
        return bytes(received)
    if encoding not in ("gzip", "x-gzip"):
        raise DataError("the server compressed its answer in a way that was not asked for.")
    inflater = zlib.decompressobj(16 + zlib.MAX_WBITS)
    content = inflater.decompress(received, limits.max_bytes + 1)
    limits.require_size(len(content), "the download, uncompressed,")
    if not inflater.eof or inflater.unused_data:
        raise PassingFailure("the answer was cut off or garbled")
    return content
