"""The memory of a whole update from a long table that has four or five figures for each sector."""

import tempfile
from pathlib import Path

import harness

RECIPE = """dataset = "isle"

[tables.supply]
file = "isle.csv"
year = 2022
unit = "millions"
zero = ["absent"]
long = {{ where = {{ table = "supply" }} }}
{taxes}

[tables.use]
file = "isle.csv"
year = 2022
unit = "millions"
zero = ["absent"]
long = {{ where = {{ table = "use" }} }}
final_demand = "homes"
value_added = "wages"
"""
SIZES = [(700, False), (7_000, False), (7_000, True), (15_000, False)]


def recipe_for(folder: Path, sectors: int, has_taxes: bool) -> Path:
    """Write a ring of sectors that each sell to the next, and that need some balancing."""
    lines = ["table,row,column,value"]
    for at in range(sectors):
        bought = 70 + 10 * has_taxes + (at % 5 - 2) / 2
        lines += [f"supply,S{at},S{at},100", f"use,S{at},S{(at + 1) % sectors},30"]
        lines += [f"use,S{at},homes,{bought}", f"use,wages,S{at},70"]
        lines += [f"supply,S{at},tax,10"] * has_taxes
    folder.mkdir()
    (folder / "isle.csv").write_text("\n".join(lines) + "\n")
    (folder / "isle.toml").write_text(RECIPE.format(taxes='taxes = "tax"' * has_taxes))
    return folder / "isle.toml"


def main() -> None:
    options = harness.parser(__doc__).parse_args()
    update = [*harness.QUESNAY, "update", "--direct", "--recipe"]
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            f"{sectors:,} sectors{', with taxes' * has_taxes}": [
                *update,
                recipe_for(Path(folder, str(at)), sectors, has_taxes),
            ]
            for at, (sectors, has_taxes) in enumerate(SIZES)
        }
        results = harness.measure(commands, options.repeats)
    harness.print_table(results, next(iter(results)))
    largest = max(result.peak_megabytes for result in results.values())
    harness.check_targets({"at most 1 GB": largest <= 1000})


if __name__ == "__main__":
    main()
