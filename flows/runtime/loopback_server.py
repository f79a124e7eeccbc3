"""Start a private Prefect server on loopback, which cannot outlive this process."""

import os
import re
import socket
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from ...schemas.errors import QuesnayError
from ...warehouse.scratch import claimed_folder

START_SECONDS = 180  # ample even where no bytecode is compiled
WITHOUT_PREFECT = "pass --direct to run without Prefect"


@dataclass(frozen=True)
class ServerHome:
    """The folder and port of a server that schedules, keeps its history and has a web interface."""

    folder: Path
    port: int


@dataclass(frozen=True)
class LoopbackServer:
    """A running server: the `url` of its API, its `process`, and the lock `held` on its folder."""

    url: str
    process: subprocess.Popen[bytes]
    held: ExitStack


def start_server(
    chosen: dict[str, str],
    home: ServerHome | None = None,
    meanwhile: Callable[[], None] = lambda: None,
) -> LoopbackServer:
    """Start a server with the user's `chosen` settings. Keep the result for as long as it is used.

    It ends with this process, and so after Prefect's client has sent its last logs and events.
    `meanwhile` is called while it starts, which takes seconds.
    """
    with ExitStack() as undo:
        folder = claimed_folder(undo)
        command, environment = _server_call(folder, chosen, home)
        with (folder / "server.log").open("wb") as log:
            process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                start_new_session=True,  # after Ctrl-C the flow must still report its state
            )
        undo.callback(process.wait)
        undo.callback(process.kill)
        meanwhile()
        port = _await_port(process, Path(log.name), chosen)
        held = undo.pop_all()
    path = chosen.get("PREFECT_SERVER_API_BASE_PATH", "/api")
    return LoopbackServer(f"http://127.0.0.1:{port}{path}", process, held)


def _server_call(
    folder: Path, chosen: dict[str, str], home: ServerHome | None
) -> tuple[list[str], dict[str, str]]:
    """The server's command and environment. Each default yields to the user's own choice."""
    script = Path(__file__).with_name("prefect_server_process.py")
    # -P keeps the script's neighbours from shadowing the packages that Prefect imports.
    command = [sys.executable, "-P", str(script), str(folder)]
    defaults = {
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_UI_ENABLED": "false",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",
    }
    if home:
        _require_free(home.port)
        command += ["--services", "--port", str(home.port)]
        defaults["PREFECT_SERVER_UI_ENABLED"] = "true"
        defaults["PREFECT_SERVER_UI_API_URL"] = chosen.get("PREFECT_SERVER_API_BASE_PATH", "/api")
        defaults["PREFECT_SERVER_UI_STATIC_DIRECTORY"] = str(home.folder / "ui")
    if not chosen.keys() & {f"PREFECT_SERVER_DATABASE_{x}" for x in ("CONNECTION_URL", "DRIVER")}:
        # A database of its own, so that several servers never wait on each other's locks.
        database = (home.folder if home else folder) / "prefect.db"
        if not database.exists():
            command += ["--new-database", str(database)]
        defaults["PREFECT_SERVER_DATABASE_CONNECTION_URL"] = f"sqlite+aiosqlite:///{database}"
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
