"""Write the settings of recipes and of scenarios from their models and those models' docstrings."""

import re
from collections.abc import Iterator
from typing import get_type_hints

from docs.entries import Entry, bullets, described, require_all
from docs.toml_types import default_words, sections_in, type_words
from quesnay.schemas.settings.base import Section
from quesnay.schemas.settings.recipe import Recipe
from quesnay.schemas.settings.scenario import Scenario
from quesnay.transforms.projection.chain import ChainOptions
from quesnay.transforms.projection.meade.options import MeadeOptions
from quesnay.transforms.projection.models import MODULES, model_named
from quesnay.transforms.projection.monash.options import MonashOptions
from quesnay.transforms.projection.olsen_jensen.options import OlsenJensenOptions
from quesnay.transforms.projection.sickles_thurman.options import SicklesThurmanOptions

OPTIONS: dict[str, type[Section]] = {
    "chain": ChainOptions,
    "meade": MeadeOptions,
    "olsen-jensen": OlsenJensenOptions,
    "sickles-thurman": SicklesThurmanOptions,
    "monash": MonashOptions,
}

# The pages that explain each table.
_SEE = {
    "method": "[Which figure wins](../methods/reconciling.md#which-figure-wins)",
    "estimate": "[Estimates](../methods/estimates.md)",
    "links.NAME": "[Join two releases](../how-to/long-series.md)",
    "concordances.NAME": "[Join two releases](../how-to/long-series.md)",
    "figures.NAME": "[Recipes](recipes.md#figuresname)",
    "roles": "[Valuation](../how-to/valuation.md), "
    "[Re-exports](../methods/reconciling.md#re-exports) and "
    "[Non-market producers](../methods/projecting-monash.md#non-market-producers)",
    "controls.NAME": "[Recipes](recipes.md#controlsname)",
    "controls.NAME.volume": "[Recipes](recipes.md#volume)",
    "ratios.NAME": "[Recipes](recipes.md#ratiosname)",
    "cells.NAME": "[Recipes](recipes.md#cellsname)",
    "prices.NAME": "[Recipes](recipes.md#pricesname)",
    "valuation": "[Valuation](../how-to/valuation.md)",
    "bridges.NAME": "[Recipes](recipes.md#bridgesname)",
    "breakdowns.NAME": "[Recipes](recipes.md#breakdownsname)",
    "satellites.NAME": "[Satellites](../how-to/satellites.md)",
    "capital": "[Capital](../how-to/capital.md)",
    "downloads.NAME": "[The yearly update](../how-to/yearly-update.md)",
    "sam": "[Social accounting matrices](../how-to/sam.md)",
    "tables.NAME": "[Your own tables](../how-to/own-tables.md)",
    "expected": "[Drafting a recipe](../how-to/init.md#the-proof)",
    "summary": "[Detail](../how-to/detail.md)",
    "splits.NAME": "[Detail](../how-to/detail.md)",
    "options.chain": "[Projecting](../how-to/projecting.md)",
    "options.meade": "[the method](../methods/projecting-meade.md)",
    "options.olsen-jensen": "[the method](../methods/projecting-olsen-jensen.md)",
    "options.sickles-thurman": "[the method](../methods/projecting-price-system.md)",
    "options.monash": "[the method](../methods/projecting-monash.md)",
}

_RECIPE = """# Settings of a recipe

This page lists every setting. [Recipes](recipes.md) shows how to write one, with examples.

A default holds where neither your file nor the built-in recipe has the setting, and
`quesnay recipe` prints what the built-in one sets. A setting with no default is empty or unset.
`NAME` is a name of your choice, unless its section says what it names.

| Type | Is written as |
|---|---|
| texts | one text or a list: `"F010"`, `["F06*", "exports"]`. A code may be written as a number |
| years | one year or a list: `2020`, `[2019, 2020]` |
| key = ... | a table whose keys you choose: `{ retail = ["4A0"] }` |
| year = ... | a table by year: `{ 2020 = 35 }` |
| table | the settings of the section that it links to |"""

_SCENARIO = """# Settings of a scenario

This page lists every setting of a scenario, and every model's closures and options.
[Projecting](../how-to/projecting.md) shows how to write one. A setting with no default is empty or
unset.

| Type | Is written as |
|---|---|
| rate | percent a year: `2`, or by year, each until the next: `{ 2023 = 3, 2025 = 1 }` |
| rates | a rate for each item: `{ all = 2, F010 = 3 }`. A bare number is that of `all` |
| key = ... | a table whose keys you choose. Under `monash`, a bare number is that of `all` |
| table | the settings of the section that it links to |"""


def _entries(model: type[Section]) -> list[Entry]:
    """Give the entries of a model and of its bases, under the names that a file has."""
    keys = {name: field.alias for name, field in model.model_fields.items() if field.alias}
    found = {
        tuple(keys.get(name, name) for name in names): meaning
        for each in reversed(model.__mro__[: model.__mro__.index(Section)])
        for names, meaning in described(each.__doc__).entries
    }
    return [Entry(*each) for each in found.items()]


def _sections(model: type[Section], path: str, seen: dict[type, str]) -> Iterator[str]:
    """Describe a table, and then each table under it that has not been described."""
    kinds, facts, below = get_type_hints(model, include_extras=True), {}, []
    for name, field in model.model_fields.items():
        key, words = field.alias or name, type_words(kinds[name])
        for inner, place in sections_in(kinds[name], f"{path}.{key}".lstrip(".")):
            if inner not in seen:
                seen[inner] = re.sub(r"[^\w-]", "", place.lower())
                below.append((inner, place))
            words = words.replace("table", f"[table](#{seen[inner]})")
        # The loader names the dataset if the file does not.
        facts[key] = words + default_words(field) * ((model, key) != (Recipe, "dataset"))
    prose, entries = described(model.__doc__).prose, _entries(model)
    require_all(entries, facts, f"The docstring of {model.__name__}")
    depth = "###" if path.replace(".NAME", "").removeprefix("options.").count(".") else "##"
    heading = f"[{path}]" if path != "residuals" else "[[residuals]]"  # a list of tables
    yield f"{depth} `{heading}`" if path else "## Top level"
    yield " ".join(prose.split()) + (f" See {_SEE[path]}." if path in _SEE else "")
    yield bullets(entries, facts)
    for inner, place in below:
        yield from _sections(inner, place, seen)


def recipe_page() -> list[str]:
    return [_RECIPE, *_sections(Recipe, "", {})]


def scenario_page() -> list[str]:
    parts = [_SCENARIO, *_sections(Scenario, "", {})]
    for name in MODULES:
        heading, prose, *settings = _sections(OPTIONS[name], f"options.{name}", {})
        closures = [
            f"| `{closure}`{' (default)' * (k == 0)} | {text} |"
            for k, (closure, text) in enumerate(model_named(name).closures.items())
        ]
        table = "\n".join(["| Closure | Under it |", "|---|---|", *closures])
        parts += [heading, prose, table, *settings]
    return parts
