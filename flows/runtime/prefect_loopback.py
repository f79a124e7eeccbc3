"""A Prefect API server on loopback, run as a script by `prefect_server.loopback_server`.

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


async def _create_tables() -> None:
    """Straight from Prefect's models: a database that is thrown away needs no migrations."""
    from prefect.server.database import provide_database_interface
    from sqlalchemy.schema import CreateIndex, CreateTable

    interface = provide_database_interface()
    async with (await interface.engine()).begin() as connection:
        for table in interface.Base.metadata.tables.values():
            await connection.execute(CreateTable(table))
            for index in table.indexes:
                if index.unique:
                    await connection.execute(CreateIndex(index, if_not_exists=True))


async def _prepare_database(database: Path) -> None:
    """Copy an empty database kept from an earlier start, since migrating one takes seconds."""
    from prefect import __version__
    from prefect.server.database import provide_database_interface
    from prefect.settings import get_current_settings

    kept = get_current_settings().home / f"quesnay-empty-{__version__}.db"
    if _copy_database(kept, database):
        return
    await provide_database_interface().create_db()
    _copy_database(database, kept)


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


async def _serve(database: Path | None, services: bool, port: int) -> None:
    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            gc.freeze()
            gc.enable()
            if self.started:
                print(self.servers[0].sockets[0].getsockname()[1], file=sys.__stdout__, flush=True)

    if database and not database.exists():
        await (_prepare_database(database) if services else _create_tables())
    app = create_app(ephemeral=not services, webserver_only=not services)
    config = uvicorn.Config(app, host="127.0.0.1", port=port, lifespan="on", log_level="warning")
    await Server(config).serve()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="scratch folder, removed at the end")
    parser.add_argument("--database", type=Path, help="SQLite file to create before serving")
    parser.add_argument("--services", action="store_true", help="record tasks and schedule runs")
    parser.add_argument("--port", type=int, default=0)
    options = parser.parse_args()
    threading.Thread(target=_end_with_parent, args=[options.folder], daemon=True).start()
    sys.stdout = sys.stderr  # the real standard output carries the port and nothing else
    gc.disable()  # start-up builds many objects and frees few
    asyncio.run(_serve(options.database, options.services, options.port))


if __name__ == "__main__":
    main()
