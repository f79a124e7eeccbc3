"""`quesnay init`."""

from pathlib import Path
from typing import Annotated

import typer

from ..schemas.errors import UsageError
from .output import note, say


def init(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="Your tables and controls.", show_default=False),
    ] = None,
    output: Annotated[Path, typer.Option(metavar="FILE", help="The recipe to write.")] = Path(
        "recipe.toml"
    ),
    example: Annotated[
        bool, typer.Option("--example", help="Write a made-up workbook and controls to try it on.")
    ] = False,
) -> None:
    """Write a starter recipe for your own tables, from a guess at their layout."""
    from ..warehouse.example.own_tables import write_own_example
    from ..warehouse.sources.own.starter import starter_recipe

    if example == bool(files):
        raise UsageError("Give the files of your tables, or else --example.")
    if example:
        for path in write_own_example(output.parent):
            say(f"Wrote {path}")
        return
    if output.exists():
        raise UsageError(f"{output} exists already. Move it, or choose another with --output.")
    text, guesses = starter_recipe(files or [], output)
    with output.open("x", encoding="utf-8") as file:
        file.write(text)
    for guess in guesses:
        note(guess)
    say(f"Wrote {output}. Read its guesses, then run: quesnay check --recipe {output}")
