"""Give flows a Prefect server: the user's if one is set, otherwise a temporary one.

Prefect is imported inside the functions, since importing it can already report usage.
"""

import logging
import os
import re
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from urllib.parse import urlsplit

from ...schemas.errors import QuesnayError

START_SECONDS = 180  # ample even where no bytecode is compiled
ANSWER_SECONDS = 10
FLUSH_SECONDS = 30
WITHOUT_PREFECT = "pass --direct to run without Prefect"
LOGGING_CHOICES = ("PREFECT_LOGGING_LEVEL", "PREFECT_LOGGING_SETTINGS_PATH", "PREFECT_DEBUG_MODE")
_NEEDED_NEXT = (
    "prefect.main",
    "prefect.flow_engine",
    "prefect.task_engine",
    "prefect.artifacts",
    "prefect.utilities.visualization",
    "...schemas.source_checks",
    "...warehouse.sources.document",
)


@dataclass(frozen=True)
class Standing:
    """A server that keeps its history in `home`, and shows it in a browser."""

    home: Path
    port: int


def without_tracking() -> AbstractContextManager[None]:
    return _variable("DO_NOT_TRACK", os.environ.get("DO_NOT_TRACK", "1"))


@contextmanager
def serving_session(standing: Standing) -> Iterator[tuple[str, bool]]:
    """A session that can schedule. Yields the address to show, and whether the server is ours."""
    with ExitStack() as stack:
        try:
            stack.enter_context(without_tracking())
            own = not _chosen_settings().get("PREFECT_API_URL")
            url = stack.enter_context(prefect_session(standing))
        except QuesnayError as error:  # there is no scheduling without Prefect
            raise QuesnayError(str(error).replace(f", or {WITHOUT_PREFECT}", "")) from None
        yield (url.removesuffix("/api") if own else without_password(url)), own


@contextmanager
def prefect_session(standing: Standing | None = None) -> Iterator[str]:
    """Let flows run, quietly, and yield the address of their API. Enter before importing flows."""
    with ExitStack() as stack:
        stack.enter_context(without_tracking())
        chosen = _chosen_settings()
        if url := chosen.get("PREFECT_API_URL"):
            _require_answer(url)
        else:
            url = stack.enter_context(_temporary_server(chosen, standing))
        if not _wants_logs(chosen):
            stack.enter_context(_quiet_console())
        stack.callback(flush)
        yield url


@contextmanager
def loopback_server(*, services: bool = False, standing: Standing | None = None) -> Iterator[str]:
    """Run a private server that cannot outlive this process, and yield the address of its API.

    Only with `services` does it record task runs and schedule deployments.
    """
    with tempfile.TemporaryDirectory(prefix="quesnay-", ignore_cleanup_errors=True) as name:
        folder, chosen = Path(name), _chosen_settings()
        command, environment = _server_call(folder, chosen, standing)
        with (
            (folder / "server.log").open("wb") as log,
            subprocess.Popen(
                [*command, *(["--services"] if services else [])],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                start_new_session=True,  # after Ctrl-C the flow must still report its state
            ) as process,
        ):
            try:
                port = _await_port(process, Path(log.name), chosen)
                path = chosen.get("PREFECT_SERVER_API_BASE_PATH", "/api")
                yield f"http://127.0.0.1:{port}{path}"
            finally:
                process.kill()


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
            f"The Prefect server at {without_password(url)} cannot be used: {cause}. Start it, "
            f"correct PREFECT_API_URL and its credentials, or {WITHOUT_PREFECT}."
        ) from error


def without_password(url: str) -> str:
    with suppress(ValueError):
        if password := urlsplit(url).password:
            return url.replace(f":{password}@", ":***@")
    return url


@contextmanager
def _temporary_server(chosen: dict[str, str], standing: Standing | None) -> Iterator[str]:
    from prefect.settings import temporary_settings

    if not standing and chosen.get("PREFECT_SERVER_EPHEMERAL_ENABLED") == "False":
        raise QuesnayError(
            "No Prefect server is set, and PREFECT_SERVER_EPHEMERAL_ENABLED forbids a temporary "
            f"one. Set PREFECT_API_URL, or {WITHOUT_PREFECT}."
        )
    # No proxy can reach this machine's loopback. The lower-case name wins where both are set.
    unproxied = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    with (
        _variable("no_proxy", unproxied if unproxied == "*" else f"{unproxied},127.0.0.1"),
        loopback_server(services=bool(standing), standing=standing) as url,
        temporary_settings({"api.url": url}),
    ):
        yield url


def _server_call(
    folder: Path, chosen: dict[str, str], standing: Standing | None
) -> tuple[list[str], dict[str, str]]:
    """The server's command and environment. Each default yields to the user's own choice."""
    script = Path(__file__).with_name("prefect_loopback.py")
    # -P keeps the script's neighbours from shadowing the packages that Prefect imports.
    command = [sys.executable, "-P", str(script), str(folder)]
    defaults = {
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_UI_ENABLED": "false",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    }
    if standing:
        _require_free(standing.port)
        command += ["--port", str(standing.port)]
        defaults["PREFECT_SERVER_UI_ENABLED"] = "true"
        defaults["PREFECT_SERVER_UI_API_URL"] = chosen.get("PREFECT_SERVER_API_BASE_PATH", "/api")
        defaults["PREFECT_SERVER_UI_STATIC_DIRECTORY"] = str(standing.home / "ui")
    if not chosen.keys() & {f"PREFECT_SERVER_DATABASE_{x}" for x in ("CONNECTION_URL", "DRIVER")}:
        # A database of its own, so that several servers never wait on each other's locks.
        database = (standing.home if standing else folder) / "prefect.db"
        command += ["--database", str(database)]
        defaults["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = f"sqlite+aiosqlite:///{database}"
        # A kept history may be from an earlier version of Prefect.
        defaults["PREFECT_SERVER_DATABASE_MIGRATE_ON_START"] = str(database.exists())
    unchosen = {name: value for name, value in defaults.items() if name not in chosen}
    return command, {**unchosen, **os.environ}


def _require_free(port: int) -> None:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        raise QuesnayError(
            f"Port {port} is in use or not allowed. Choose another --port."
        ) from None


def _await_port(process: subprocess.Popen[bytes], log: Path, chosen: dict[str, str]) -> int:
    assert process.stdout
    seconds = float(chosen.get("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", START_SECONDS))
    pool = ThreadPoolExecutor(1)
    line = pool.submit(process.stdout.readline)
    pool.shutdown(wait=False)
    for module in _NEEDED_NEXT:
        import_module(module, __package__)  # while this process is idle
    try:
        return int(line.result(seconds))
    except TimeoutError:
        cause = f"it was not ready in {seconds:g} s"
    except ValueError:
        errors = re.findall(
            r"^[\w.]+(?:Error|Exception): .*", log.read_text(errors="replace"), re.M
        )
        cause = errors[-1] if errors else "it stopped"
    raise QuesnayError(
        f"A temporary Prefect server did not start: {cause}. "
        f"Set PREFECT_API_URL to a running one, or {WITHOUT_PREFECT}."
    )


def _wants_logs(chosen: dict[str, str]) -> bool:
    return any(chosen.get(name, "False") != "False" for name in LOGGING_CHOICES)


@contextmanager
def _quiet_console() -> Iterator[None]:
    """Keep Prefect's records off its console handlers. They still reach the server."""
    import prefect.main

    package = str(Path(prefect.main.__file__).parent)

    def foreign(record: logging.LogRecord) -> bool:
        return not (record.name.startswith("prefect") or record.pathname.startswith(package))

    handlers = [
        handler
        for name in ("", "prefect._internal")
        for handler in logging.getLogger(name).handlers
        if type(handler).__module__.startswith("prefect.")
    ]
    with ExitStack() as stack:
        for handler in handlers:
            handler.addFilter(foreign)
            stack.callback(handler.removeFilter, foreign)
        yield


def flush() -> None:
    """Deliver queued task states and logs now; at exit their server might be gone."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    # In another thread, since under an event loop (a notebook's) draining would not wait.
    with ThreadPoolExecutor(2) as pool:
        pool.submit(EventsWorker.drain_all, FLUSH_SECONDS)
        pool.submit(APILogWorker.drain_all, FLUSH_SECONDS)


@contextmanager
def _variable(name: str, value: str) -> Iterator[None]:
    before = os.environ.get(name)
    os.environ[name] = value
    try:
        yield
    finally:
        if before is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = before
