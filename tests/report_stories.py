"""Compare what a report's page tells with what `explain` does."""

import random

import pytest
from browser import as_number
from tableau_checks import query

import quesnay

# A kind of cell is a block and a sequence of steps, in a price basis.
CELLS = """SELECT list([year::VARCHAR, price_basis, block, row_code, col_code]
                       ORDER BY year, row_code, col_code) FROM (
               SELECT year, price_basis, block, row_code, col_code, estimated,
                      list(step ORDER BY position, step) AS steps
               FROM adjustment WHERE dataset = ? GROUP BY ALL)
           GROUP BY price_basis, estimated, block, steps
           ORDER BY price_basis, estimated, block, steps"""
GAPS = """SELECT list([year::VARCHAR, price_basis, item] ORDER BY year, item) FROM discrepancy
          WHERE dataset = ? GROUP BY price_basis, kind, split_part(item, ':', 1) ORDER BY ALL"""
READ = """(root) => {
    const texts = (node, css) => [...node.querySelectorAll(css)].map((e) => e.textContent);
    const entries = (kind) => [...root.querySelectorAll(`.entry.${kind}`)].map((entry) => ({
        text: entry.firstChild.firstChild.textContent, amount: entry.lastChild.textContent,
        sentences: texts(entry, ".sentence"), sources: texts(entry, ".source") }));
    return { parts: entries("step").concat(entries("side")), pulls: entries("part"),
        layers: entries("layer"), totals: texts(root, ".total .figure"),
        notes: texts(root, ".note"), band: texts(root, ".band") };
}"""


def near(amount, found):
    return pytest.approx(amount, abs=0.5001 * 10 ** -(found.decimals + 2))


def assert_same_entries(shown, wanted, found):
    assert [(e["text"], as_number(e["amount"])) for e in shown] == [
        (each.text, near(each.amount, found)) for each in wanted
    ]
    for entry, each in zip(shown, wanted, strict=True):
        assert len(entry["sources"]) == len(each.sources)
        for text, source in zip(entry["sources"], each.sources, strict=True):
            file = source.file.rpartition("/")[2]
            assert text.endswith(f"cell {source.cell}")
            assert all(word in text for word in (file, source.sheet, str(source.release or "")))
            if not text.startswith(file):
                assert f"{source.label}: {source.value:,.12g}" in text
                assert text.startswith("Subtracted") == (source.sign < 0)
        if getattr(each, "firmness", "identity") not in ("identity", None):
            assert each.origin in entry["sentences"]


def assert_same_story(shown, found):
    assert_same_entries(shown["parts"], found.parts, found)
    assert_same_entries(shown["pulls"], [p for part in found.parts for p in part.pulls], found)
    assert_same_entries(shown["layers"], found.layers, found)
    assert as_number(shown["totals"][0]) == near(found.value, found)
    assert shown["notes"] == found.notes
    ends = [end for text in shown["band"] for end in text[12:-1].split(" to ")]
    assert [*map(as_number, ends)] == [near(end, found) for end in found.band or ()]


def with_origins(found):
    return [found, *(each for origin in found.origins for each in with_origins(origin))]


def assert_page_tells_what_explain_does(report, warehouse, dataset=None, most=None):
    """Try one cell and one gap of every kind, or `most` kinds. Gives the steps that were met."""
    opened, chance, steps = quesnay.open(warehouse, dataset=dataset), random.Random(28), set()

    def sample(sql):
        kinds = query(warehouse, sql, opened.run().dataset)
        kept = chance.sample(kinds, min(most or len(kinds), len(kinds)))
        return [chance.choice(members) for (members,) in kept]

    for year, prices, block, row, column in sample(CELLS):
        report.go(year=year, prices=prices, block=block, row=row, column=column)
        found = opened.explain(int(year), row, column, block=block, price_basis=prices)
        told = report.page.locator("#explanation :is(.own, .origin)").all()
        for shown, story in zip(told, with_origins(found), strict=True):
            assert_same_story(shown.evaluate(READ), story)
        steps |= {part.step for part in (*found.parts, *found.layers)}
    for year, prices, item in sample(GAPS):
        report.go(year=year, prices=prices, gap=item)
        found = opened.explain(int(year), discrepancy=item, price_basis=prices)
        assert_same_story(report.page.locator("#gap-body").evaluate(READ), found)
        assert report.page.locator(f"#gap-story .ending.{found.outcome}").count() == 1
        moves = report.page.locator("#gap-story .member .figure").all_text_contents()
        wanted = [abs(cell.value - cell.start) for cell in found.cells[:500]]
        rounding = 2 * 10 ** -(found.decimals + 2)  # The page adds up to four rounded steps.
        assert [abs(as_number(each)) for each in moves] == pytest.approx(wanted, abs=rounding)
    return steps
