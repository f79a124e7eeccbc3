"""`diff` against the update that it compares: us-2024 on top of us-main, and with a new recipe."""

import shutil
import statistics
import tempfile
from pathlib import Path

from harness import QUESNAY, SHARED_DATA, check_targets, parser, run_once

# It bears on every year, so that no result can be reused.
RECIPE = '[cells.fuel]\nblock = "use"\nrows = "324"\nreliability = 5\n'


def timed_round(first: Path, folder: Path, *options: str | Path) -> list[float]:
    """The seconds of the update, of `diff` and of `diff --json`, which also splits the volumes."""
    where = ("--warehouse", shutil.copyfile(first, folder / "second.duckdb"))
    update = ("update", SHARED_DATA / "us-2024", "--direct", *options)
    return [
        run_once([*QUESNAY, *each, *where])[0] for each in (update, ["diff"], ["diff", "--json"])
    ]


def main() -> None:
    repeats, targets = parser(__doc__).parse_args().repeats, {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        first, recipe = folder / "first.duckdb", folder / "recipe.toml"
        recipe.write_text(RECIPE)
        run_once([*QUESNAY, "update", SHARED_DATA / "us-main", "--direct", "--warehouse", first])
        print("| Changed | Update (s) | `diff` against it | `diff --json` against it |")
        print("|---|--:|--:|--:|")
        cases = {"table and accounts": (), "table, accounts and recipe": ("--recipe", recipe)}
        for case, options in cases.items():
            rounds = [timed_round(first, folder, *options) for _ in range(repeats)]
            update = statistics.median(each[0] for each in rounds)
            text, whole = (
                statistics.median(each[at] / each[0] for each in rounds) for at in (1, 2)
            )
            print(f"| {case} | {update:.1f} | {text:.2f} | {whole:.2f} |")
            targets[f"{case}: diff no slower than the update"] = text <= 1
            targets[f"{case}: diff --json no slower than the update"] = whole <= 1
    check_targets(targets)


if __name__ == "__main__":
    main()
