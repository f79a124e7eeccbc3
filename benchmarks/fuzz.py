"""Read damaged copies of a made-up file of every kind. Each must be read, or clearly refused.

python benchmarks/fuzz.py --seeds 200 [--first 0] [--only .json]
"""

import argparse
import faulthandler
import subprocess
import sys
import tempfile
import traceback
from collections import Counter
from itertools import islice, product
from pathlib import Path

HANG_SECONDS = 30


def work(options: argparse.Namespace) -> None:
    """Print each trial before it starts, so that a crash or a hang can be put down to it."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from fuzzing import samples

    with tempfile.TemporaryDirectory() as folder:
        chosen = [sample for sample in samples(Path(folder)) if options.only in sample.name]
        seeds = range(options.first, options.first + options.seeds)
        for seed, sample in islice(product(seeds, chosen), options.resume, None):
            print(sample.name, seed, end="\t", flush=True)
            faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
            try:
                outcome = sample.trial(seed)
            except KeyboardInterrupt:
                raise
            except BaseException as error:  # a Rust panic is no Exception
                frames = traceback.extract_tb(error.__traceback__)
                ours = [frame for frame in frames if "site-packages" not in frame.filename][-1]
                outcome = f"{Path(ours.filename).name}:{ours.lineno} {error!r:.130}"
            print(outcome.replace("\n", " "), flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200, help="damaged copies of each file")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--only", default="", help="only files with this in their name")
    parser.add_argument("--resume", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.resume is not None:
        work(options)
        return 0
    counts: Counter[str] = Counter()
    while True:
        done = counts.total()
        command = [sys.executable, *sys.argv, "--resume", str(done)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as worker:
            for line in worker.stdout or ():
                trial, _, outcome = line.rstrip("\n").partition("\t")
                if outcome not in ("read", "refused"):
                    print(f"{trial}: {outcome or 'crashed or hung'}", flush=True)
                    outcome = "failed"
                counts[outcome] += 1
        if not worker.returncode or counts.total() == done:
            break
    print(", ".join(f"{counts[each]:,} {each}" for each in ("read", "refused", "failed")))
    return int(bool(counts["failed"] or worker.returncode))


if __name__ == "__main__":
    sys.exit(main())
