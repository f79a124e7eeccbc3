"""Kill an update at seeded moments and fill the disk under it, then see what is left.

Each time the warehouse must equal, table for table, the one before the update or the one after,
and the next update must give the one after. Needs Linux or macOS. The kills take turns among:

    writing  the update fills its draft
    commit   the draft goes to the disk
    swap     the pending file replaces a warehouse that has a dead client's log
    placing  a later command places a run that waited for a client, who wrote and then died

In the last two, the client's table must also survive, in the warehouse or in a kept file.
"""

import argparse
import multiprocessing
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter as clock

import duckdb
import harness

import quesnay
from quesnay.cli import main as command_line
from quesnay.warehouse.example import write_example
from quesnay.warehouse.example.model import YEARS
from quesnay.warehouse.store.replacement import beside

PROCESSES = multiprocessing.get_context("forkserver")
_PANDERA = ["pandera.polars", "pandera.backends.polars.builtin_checks"]
PROCESSES.set_forkserver_preload(["__main__", "quesnay.api.updating", *_PANDERA])
PHASES = ("writing", "commit", "swap", "placing")
CLIENT = """
import sys, duckdb
client = duckdb.connect(sys.argv[1])
print(flush=True)
for sql in sys.stdin:
    print(client.execute(sql).fetchall(), flush=True)
"""


def contents(path: Path) -> dict[str, object]:
    """Each table's count of rows and checksum, but for clock times, as a plain client sees it."""
    with duckdb.connect(path, read_only=True) as client:
        ours = "SELECT table_name FROM duckdb_tables() WHERE table_name != 'mine'"
        tables = client.sql(ours).fetchall()
        columns = "COLUMNS(lambda name: NOT ends_with(name, '_at'))"
        query = f"SELECT count(*), sum(hash(t)) FROM (SELECT {columns} FROM {{}}) t"
        return {table: client.sql(query.format(table)).fetchall() for (table,) in tables}


def update_in_child(files: Path, path: Path, log: Path, size_limit: int | None) -> None:
    sys.stdout = sys.stderr = log.open("w", buffering=1)
    if size_limit:
        resource.setrlimit(resource.RLIMIT_FSIZE, (size_limit, size_limit))
    command_line(["update", str(files), "--direct", "--warehouse", str(path)])


def open_in_child(path: Path, log: Path) -> None:
    sys.stdout = sys.stderr = log.open("w", buffering=1)
    quesnay.open(path)


@contextmanager
def dying_client(path: Path) -> Iterator[None]:
    """A client has the file open for writing. At the end it makes a table, and is killed."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", CLIENT, path], text=True, **pipes) as client:
        client.stdout.readline()
        yield
        print("CREATE TABLE mine AS FROM range(1000)", file=client.stdin, flush=True)
        assert client.stdout.readline()
        client.kill()


def wait_until(condition: Callable[[], bool], child) -> float:
    while child.is_alive() and not condition():
        time.sleep(0.0005)
    return clock()


class Trial:
    """A warehouse with one run, and a revised release that makes a second."""

    def __init__(self, folder: Path, years: range) -> None:
        self.folder, self.log, self.files = folder, folder / "log", folder / "revised"
        self.first = folder / "writing" / "trial.duckdb"
        write_example(folder / "files", years=years)
        write_example(self.files, seed=1, years=years)
        quesnay.update(folder / "files", warehouse=self.first, direct=True)
        for phase in PHASES[1:]:  # Each phase has a folder from which its trials start.
            shutil.copytree(self.first.parent, folder / phase)
        with dying_client(folder / "swap" / self.first.name):
            pass
        with dying_client(path := folder / "placing" / self.first.name):
            self.start(path).join()
        assert pending_of(path).exists(), self.log.read_text()
        self.seconds = {phase: self.duration(phase) for phase in reversed(PHASES)}
        path = folder / "trial" / self.first.name
        self.before, self.after = contents(self.first), contents(path)
        self.growth = path.stat().st_size - self.first.stat().st_size
        assert self.before != self.after, self.log.read_text()

    def fresh(self, folder: Path, phase: str = "writing") -> Path:
        for file in folder.glob("*"):
            file.unlink()
        return shutil.copytree(self.folder / phase, folder, dirs_exist_ok=True) / self.first.name

    def start(self, path: Path, size_limit: int | None = None):
        arguments = (self.files, path, self.log, size_limit)
        child = PROCESSES.Process(target=update_in_child, args=arguments)
        child.start()
        return child

    def reach(self, phase: str):
        """Start a trial. Gives its warehouse and process as soon as the phase has begun."""
        path = self.fresh(self.folder / "trial", phase)
        if phase == "placing":
            child = PROCESSES.Process(target=open_in_child, args=(path, self.log))
            child.start()
        else:
            child = self.start(path)
        wait_until(lambda: self.is_in(phase, path), child)
        return path, child

    def is_in(self, phase: str, path: Path) -> bool:
        """The commit begins when the draft outgrows the original."""
        draft, original = size_of(draft_of(path)), self.first.stat().st_size
        if phase in ("writing", "commit"):
            return draft > original if phase == "commit" else 0 <= draft <= original
        return pending_of(path).exists() and (phase == "swap" or beside(path, "lock").exists())

    def duration(self, phase: str) -> float:
        path, child = self.reach(phase)
        began = clock()
        ended = wait_until(lambda: not self.is_in(phase, path), child)
        child.join()
        return 1.2 * (ended - began)  # So that some kills fall just after the phase's last step.

    def kill(self, phase: str, share: float) -> str:
        path, child = self.reach(phase)
        time.sleep(share * self.seconds[phase])
        child.kill()
        child.join()
        if child.exitcode == 0:  # It ran faster than the one that was timed.
            return self.kill(phase, share / 2)
        if child.exitcode > 0:
            return f"FAILED before the kill: {self.log.read_text()}"
        found = [self.state(path), self.recovery(path)]
        if phase in ("swap", "placing"):
            found.append(clients_table(path, kept=phase == "placing"))
        return f"killed in the {phase}: {', '.join(found)}"

    def fill(self, share: float, mount: bool) -> str:
        """Leave room for only a share of the copy, or past 1 for part of what the update adds."""
        size = self.first.stat().st_size
        room = int(share * size if share < 1 else size + (share - 1) * self.growth)
        with small_disk(self.folder / "disk", size + room, mount) as mounted:
            path = self.fresh(self.folder / "disk")
            child = self.start(path, None if mounted else room)
            child.join()
            said = self.log.read_text()
            clear = child.exitcode == 1 and "no room" in said and "Traceback" not in said
            state = self.state(path)
            if mounted:
                subprocess.run(["mount", "-o", "remount,size=200m", path.parent], check=True)
            how = "full tmpfs" if mounted else "file size limit"
            return f"{how}: {state if clear else f'FAILED {said}'}, {self.recovery(path)}"

    def state(self, path: Path) -> str:
        """What a plain client finds at once. A pending run must be in place after any command."""
        found, waits = contents(path), pending_of(path).exists()
        quesnay.open(path)
        if found not in (self.before, self.after):
            return "FAILED to stay whole"
        if waits:
            placed = contents(path) == self.after
            return "old run whole, new run pending" if placed else "FAILED to place the pending run"
        return "old run whole" if found == self.before else "new run whole"

    def recovery(self, path: Path) -> str:
        quesnay.update(self.files, warehouse=path, direct=True)
        whole = contents(path) == self.after and not draft_of(path).exists()
        return "next update good" if whole else "next update FAILED"


def clients_table(path: Path, kept: bool) -> str:
    """The table belongs in a kept file if it was made after the update, else in the warehouse."""

    def has_it(file: Path) -> bool:
        with duckdb.connect(file, read_only=True) as client:
            made = client.sql("FROM duckdb_tables() WHERE table_name = 'mine'").fetchall()
            return bool(made) and client.sql("SELECT count(*) FROM mine").fetchall() == [(1000,)]

    safe = has_it(path) != kept and (not kept or any(map(has_it, path.parent.glob("*.kept-*db"))))
    return "client's table safe" if safe else "FAILED to keep the client's table"


def pending_of(path: Path) -> Path:
    return beside(path, "pending")


def draft_of(path: Path) -> Path:
    return beside(path, "draft")


def size_of(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return -1


@contextmanager
def small_disk(folder: Path, size: int, wanted: bool) -> Iterator[bool]:
    folder.mkdir(exist_ok=True)
    mount = ["mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", folder]
    mounted = wanted and subprocess.run(mount, capture_output=True).returncode == 0
    try:
        yield mounted
    finally:
        if mounted:
            subprocess.run(["umount", folder], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--fills", type=int, default=4)
    parser.add_argument("--years", type=int, default=len(YEARS), help="of the example economy")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--no-mount", action="store_true", help="limit file size, not the disk")
    options = parser.parse_args()
    draw, outcomes = random.Random(options.seed), Counter[str]()

    def record(outcome: str) -> None:
        outcomes[outcome] += 1
        print(f"{outcomes.total()}/{options.fills + options.kills} {outcome}", file=sys.stderr)

    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(Path(folder), YEARS[-options.years :])
        for number in range(options.fills):
            record(trial.fill(number % 2 + draw.uniform(0.1, 0.7), not options.no_mount))
        for number in range(options.kills):
            record(trial.kill(PHASES[number % len(PHASES)], draw.random()))
    for outcome, count in sorted(outcomes.items()):
        print(f"{count:3} {outcome}")
    harness.check_targets({"nothing lost": not any("FAILED" in each for each in outcomes)})


if __name__ == "__main__":
    main()
