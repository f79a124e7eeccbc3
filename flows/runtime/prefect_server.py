"""Give flows a Prefect server: the user's if one is set, otherwise one on loopback.

Prefect is imported inside the functions, since importing it can already report usage.
"""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from importlib import import_module
from pathlib import Path
from urllib.parse import urlsplit

from ...schemas.errors import QuesnayError
from .local import workers_started_early
from .loopback_server import WITHOUT_PREFECT, LoopbackServer, ServerHome, start_server
from .runner import Progress, no_progress

ANSWER_SECONDS = 10
LOGGING_CHOICES = ("PREFECT_LOGGING_LEVEL", "PREFECT_LOGGING_SETTINGS_PATH", "PREFECT_DEBUG_MODE")
_NEEDED_NEXT = (
    "quesnay.flows.update",
    "prefect.flow_engine",
    "prefect.task_engine",
    "quesnay.schemas.tables.result_checks",
)

_progress: ContextVar[Progress] = ContextVar("progress", default=no_progress)
_started: dict[ServerHome | None, LoopbackServer] = {}


def callers_progress() -> Progress:
    """Where a flow reports progress. Its parameters go to the server, so this cannot be one."""
    return _progress.get()


def without_tracking() -> AbstractContextManager[None]:
    return _variable("DO_NOT_TRACK", os.environ.get("DO_NOT_TRACK", "1"))


def load_prefect() -> None:
    """Import Prefect for a schedule, without its usage reporting and with its settings checked."""
    with without_tracking(), _with_no_way_round():
        _chosen_settings()


@contextmanager
def _with_no_way_round() -> Iterator[None]:
    """There is no scheduling without Prefect, so an error must not advise that."""
    try:
        yield
    except QuesnayError as error:
        raise QuesnayError(str(error).replace(f", or {WITHOUT_PREFECT}", "")) from None


@contextmanager
def serving_session(home: ServerHome) -> Iterator[tuple[str, bool]]:
    """A session that can schedule. Yields the address to show, and whether the server is ours."""
    with ExitStack() as stack:
        with _with_no_way_round():
            url = stack.enter_context(prefect_session(home=home))
        own = home in _started
        yield (url.removesuffix("/api") if own else _without_password(url)), own


@contextmanager
def prefect_session(
    progress: Progress = no_progress, home: ServerHome | None = None, *, with_workers: bool = False
) -> Iterator[str]:
    """Let flows run, quietly, and yield the address of their API. Enter before importing flows.

    `with_workers` says that the flow will need worker processes, which then start with the server.
    """
    with ExitStack() as stack:
        stack.enter_context(without_tracking())
        stack.callback(_progress.reset, _progress.set(progress))
        chosen = _chosen_settings()
        is_quiet = all(chosen.get(name, "False") == "False" for name in LOGGING_CHOICES)

        def get_ready() -> None:
            if with_workers:
                with _quiet_in_other_processes() if is_quiet else nullcontext():
                    stack.enter_context(workers_started_early(_NEEDED_NEXT))
            for module in _NEEDED_NEXT:
                import_module(module)

        if url := chosen.get("PREFECT_API_URL"):
            _require_answer(url)
        else:
            url = stack.enter_context(_on_loopback(chosen, home, get_ready))
        if is_quiet:
            stack.enter_context(_quiet_console())
            stack.enter_context(_quiet_in_other_processes())
        yield url


def _quiet_in_other_processes() -> AbstractContextManager[None]:
    """This is for the workers, and for each firing of a schedule."""
    return _variable("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


def _chosen_settings() -> dict[str, str]:
    """What the user set, by the environment, .env, prefect.toml, pyproject.toml or a profile."""
    try:
        from prefect.settings import get_current_settings

        return get_current_settings().to_environment_variables(exclude_unset=True)
    except ValueError as error:
        raise QuesnayError(
            f"Prefect cannot read its settings. Correct them, or {WITHOUT_PREFECT}.\n{error}"
        ) from error


def _require_answer(url: str) -> None:
    import httpx
    from prefect.client.orchestration import get_client
    from prefect.settings import temporary_settings

    try:
        with (
            temporary_settings({"client.max_retries": 0}),  # for this one question only
            get_client({"timeout": ANSWER_SECONDS}, sync_client=True) as client,
        ):
            # Unlike the health check, this needs the credentials and a true Prefect API.
            client.read_flows(limit=1)
    except (httpx.HTTPError, httpx.InvalidURL, ValueError, RuntimeError) as error:
        cause = str(error) or type(error).__name__
        if isinstance(error, httpx.HTTPStatusError):
            cause = f"it answered {error.response.status_code} {error.response.reason_phrase}"
        raise QuesnayError(
            f"The Prefect server at {_without_password(url)} cannot be used: {cause}. Start it, "
            f"correct PREFECT_API_URL and its credentials, or {WITHOUT_PREFECT}."
        ) from error


def _without_password(url: str) -> str:
    with suppress(ValueError):
        if password := urlsplit(url).password:
            return url.replace(f":{password}@", ":***@")
    return url


@contextmanager
def _on_loopback(
    chosen: dict[str, str], home: ServerHome | None, meanwhile: Callable[[], None]
) -> Iterator[str]:
    from prefect.settings import temporary_settings

    if not home and chosen.get("PREFECT_SERVER_EPHEMERAL_ENABLED") == "False":
        raise QuesnayError(
            "No Prefect server is set, and PREFECT_SERVER_EPHEMERAL_ENABLED forbids a temporary "
            f"one. Set PREFECT_API_URL, or {WITHOUT_PREFECT}."
        )
    # No proxy can reach this machine's loopback. The lower-case name wins where both are set.
    unproxied = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    with _variable("no_proxy", unproxied if unproxied == "*" else f"{unproxied},127.0.0.1"):
        if home not in _started or _started[home].process.poll() is not None:
            _started[home] = start_server(chosen, home, meanwhile)
        with temporary_settings({"api.url": _started[home].url}):
            yield _started[home].url


@contextmanager
def _quiet_console() -> Iterator[None]:
    """Keep Prefect's records off its console handlers. They still reach the server."""
    import prefect.main

    package = str(Path(prefect.main.__file__).parent)

    def shown(record: logging.LogRecord) -> bool:
        if record.name.startswith("prefect.runner") and record.levelno >= logging.ERROR:
            return True  # Nothing else would tell of a firing that could not start.
        return not (record.name.startswith("prefect") or record.pathname.startswith(package))

    handlers = [
        handler
        for name in ("", "prefect._internal")
        for handler in logging.getLogger(name).handlers
        if type(handler).__module__.startswith("prefect.")
    ]
    with ExitStack() as stack:
        for handler in handlers:
            handler.addFilter(shown)
            stack.callback(handler.removeFilter, shown)
        yield


@contextmanager
def _variable(name: str, value: str) -> Iterator[None]:
    """Set a variable of the environment for as long as the block lasts."""
    before = os.environ.get(name)
    os.environ[name] = value
    try:
        yield
    finally:
        if before is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = before
