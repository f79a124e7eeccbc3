"""Time whole processes, start-up included, and take their peak memory. Needs Linux or macOS."""

import argparse
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Thread

import psutil

Command = Sequence[str | Path]
QUESNAY = (sys.executable, "-m", "quesnay")
REPOSITORY = Path(__file__).resolve().parents[1]
SHARED_DATA = Path(os.environ.get("QUESNAY_TEST_DATA", REPOSITORY.parent / "shared/data")).resolve()
COMPLETE_RELEASE = [SHARED_DATA / "us-2024", SHARED_DATA / "industry-2024"]


@dataclass(frozen=True)
class Measurement:
    seconds: tuple[float, ...]
    peak_megabytes: float  # with any worker processes, over all repeats

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)


def parser(description: str | None) -> argparse.ArgumentParser:
    """The options that every benchmark takes."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--repeats", type=int, default=3, help="runs of each command")
    return options


def installed(commit: str, folder: Path) -> Path:
    """A folder with that commit of Quesnay in it, for PYTHONPATH."""
    source, target = folder / "source", folder / "installed"
    for command in (
        ["git", "clone", "--quiet", "--no-checkout", REPOSITORY, source],
        ["git", "-C", source, "checkout", "--quiet", commit],
        [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target, source],
    ):
        subprocess.run(command, check=True)
    return target


def run_once(command: Command) -> tuple[float, float]:
    """Seconds and peak megabytes of a command run in a new, empty folder. A failure is fatal."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        sums = [0]
        Thread(target=_sample, args=[process.pid, sums], daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            log.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{log.read().decode()}")
    largest = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return seconds, max(largest, *sums) / 1e6


def _sample(pid: int, sums: list[int]) -> None:
    """Note the memory of a process and its workers together, until it ends."""
    while psutil.pid_exists(pid):
        with suppress(psutil.Error):
            parent = psutil.Process(pid)
            sums.append(sum(p.memory_info().rss for p in [parent, *parent.children(True)]))
        time.sleep(0.2)


def measure(commands: Mapping[str, Command], repeats: int) -> dict[str, Measurement]:
    """Run the commands in turn, so that a busy spell of the machine slows them all alike."""
    rounds = [{name: run_once(each) for name, each in commands.items()} for _ in range(repeats)]
    return {
        name: Measurement(tuple(r[name][0] for r in rounds), max(r[name][1] for r in rounds))
        for name in commands
    }


def print_table(results: Mapping[str, Measurement], peer: str) -> None:
    """Print a Markdown table, with each time also as a ratio to the peer's."""
    print("| Command | Median (s) | Range (s) | Peak memory (MB) | Time against peer |")
    print("|---|--:|--:|--:|--:|")
    for name, result in results.items():
        print(
            f"| {name} | {result.median:.1f} | {min(result.seconds):.1f}-{max(result.seconds):.1f} "
            f"| {result.peak_megabytes:.0f} | {result.median / results[peer].median:.2f} |"
        )
    print(
        f"\nRuns of each: {len(results[peer].seconds)}. {platform.system()} {platform.machine()}, "
        f"{os.cpu_count()} cores, Python {platform.python_version()}."
    )


def check_targets(targets: Mapping[str, bool]) -> None:
    """Say which targets were met, and exit with status 1 if one was missed."""
    for target, met in targets.items():
        print(f"{'met' if met else 'MISSED'}: {target}")
    if not all(targets.values()):
        sys.exit(1)
