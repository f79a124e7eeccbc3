"""`make docs-reference`: write the reference pages that come from the code."""

from pathlib import Path

from docs.settings_pages import recipe_page, scenario_page
from docs.views_page import views_page

_NOTICE = "<!-- `make docs-reference` writes this page from {}. Do not edit it. -->"


def pages() -> dict[Path, str]:
    made = {
        "recipe-settings": (recipe_page(), "the models in schemas/settings"),
        "scenario-settings": (scenario_page(), "the models of scenarios and of their options"),
        "views": (views_page(), "schemas/tables/views.py and docs/views.toml"),
    }
    folder = Path(__file__).with_name("reference")
    return {
        folder / f"{name}.md": "\n\n".join([*parts, _NOTICE.format(source)]) + "\n"
        for name, (parts, source) in made.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8", newline="\n")
