"""A Prefect API server on loopback, run as a script by `loopback_server.start_server`.

It prints its port when it is ready. It ends when its standard input closes, which the operating
system does however the parent dies.
"""

import argparse
import asyncio
import gc
import os
import shutil
import socket
import sqlite3
import sys
import tempfile
import threading
from contextlib import closing
from pathlib import Path


def _end_with_parent(folder: Path) -> None:
    os.read(sys.stdin.fileno(), 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _copy_database(source: Path, target: Path) -> bool:
    """Copy whole or not at all. A missing, damaged or unwritable file only costs time."""
    try:
        with (
            closing(sqlite3.connect(f"{source.absolute().as_uri()}?mode=ro", uri=True)) as original,
            tempfile.TemporaryDirectory(dir=target.parent) as scratch,
        ):
            original.execute("SELECT version_num FROM alembic_version")
            copy = Path(scratch, target.name)
            original.execute("VACUUM INTO ?", [str(copy)])
            copy.replace(target)
    except (OSError, sqlite3.Error):
        return False
    return True


async def _serve(new_database: Path | None, services: bool, port: int) -> None:
    import uvicorn
    from prefect import __version__
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings, temporary_settings

    # Migrating takes seconds, so an empty database is kept from the first start, to copy.
    empty = get_current_settings().home / f"quesnay-empty-{__version__}.db"
    copied = new_database is not None and _copy_database(empty, new_database)

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            gc.freeze()
            gc.enable()
            if self.started:
                if new_database and not copied:
                    _copy_database(new_database, empty)
                print(self.servers[0].sockets[0].getsockname()[1], file=sys.__stdout__, flush=True)

    with temporary_settings({"server.database.migrate_on_start": False} if copied else {}):
        app = create_app(ephemeral=not services, webserver_only=not services)
        config = uvicorn.Config(app, "127.0.0.1", port, lifespan="on", log_level="warning")
        await Server(config).serve()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="scratch folder, removed at the end")
    parser.add_argument("--new-database", type=Path, help="SQLite file to create before serving")
    parser.add_argument("--services", action="store_true", help="record tasks and schedule runs")
    parser.add_argument("--port", type=int, default=0)
    options = parser.parse_args()
    threading.Thread(target=_end_with_parent, args=[options.folder], daemon=True).start()
    sys.stdout = sys.stderr  # the real standard output carries the port and nothing else
    gc.disable()  # start-up builds many objects and frees few
    asyncio.run(_serve(options.new_database, options.services, options.port))


if __name__ == "__main__":
    main()
