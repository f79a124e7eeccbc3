"""`quesnay fetch`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import AsJson, RecipeFile
from .output import print_json, print_table, say, showing_progress, warn

if TYPE_CHECKING:
    from ..warehouse.sources.downloads import Fetched

Into = Annotated[
    Path | None,
    typer.Option("--into", metavar="FOLDER", help="For downloads; else quesnay-data/SOURCE."),
]


def fetch(
    source: Annotated[str, typer.Argument(help="The dataset, such as us or eu-nl.")],
    into: Into = None,
    recipe: RecipeFile = None,
    as_json: AsJson = False,
) -> None:
    """Download the publisher's current files."""
    from ..api import fetching
    from ..schemas.tables.source import release_name

    with showing_progress() as progress:
        fetched = fetching.fetch(source, into=into, recipe=recipe, progress=progress)
    if as_json:
        print_json({"changed": fetched.changed, **vars(fetched)})
        return
    print_table(
        ["File", "Release", "Status"],
        ((f.name, release_name(f.release), f.status) for f in fetched.files),
    )
    show_fetched(fetched)


def show_fetched(fetched: "Fetched") -> None:
    if fetched.missing:
        warn(f"Going on without optional files. {' '.join(fetched.missing)}")
    for name in fetched.removed:
        say(f"Removed {name}, which the publisher now gives under another name.")
    changed = sum(file.status != "unchanged" for file in fetched.files)
    say(f"Files in {fetched.folder}: {changed} fetched, {len(fetched.files) - changed} unchanged.")
