"""The example economy as statistical offices might print it, in layouts drawn at random."""

import csv
import random
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np
from office_habits import add_habits

from quesnay.warehouse.example import true_economy
from quesnay.warehouse.example.book import Book
from quesnay.warehouse.example.structure import CODES, FINAL_CODES

YEAR = 2016
LANGUAGES = ("en", "es", "de", "ja", "unknown")
# The last is in a language that no list of words has.
WORDS = {
    "households": ("Households", "Consumo de hogares", "Private Haushalte", "家計消費支出", "Kaya"),
    "government": (
        "Government",
        "Consumo de gobierno",
        "Konsum des Staates",
        "政府消費",
        "Serikali",
    ),
    "capital": ("Fixed capital", "Capital fijo", "Anlageinvestitionen", "固定資本形成", "Mtaji"),
    "inventories": ("Inventories", "Existencias", "Vorratsveränderungen", "在庫純増", "Ghala"),
    "exports": ("Exports", "Exportaciones", "Ausfuhr", "輸出", "Mauzo nje"),
    "imports": ("Imports", "Importaciones", "Einfuhr", "輸入", "Manunuzi"),
    "margins": ("Trade margins", "Márgenes", "Handelsspannen", "商業マージン", "Faida ya duka"),
    "taxes": ("Taxes on products", "Impuestos a los productos", "Gütersteuern", "商品税", "Kodi"),
    "subsidies": ("Subsidies", "Subvenciones", "Gütersubventionen", "補助金", "Ruzuku"),
    "wages": ("Wages", "Remuneraciones", "Arbeitnehmerentgelt", "雇用者所得", "Mishahara"),
    "levies": ("Other taxes", "Impuestos a la producción", "Produktionsabgaben", "間接税", "Tozo"),
    "surplus": ("Surplus", "Excedente", "Betriebsüberschuss", "営業余剰", "Ziada"),
    "value added": ("Value added", "Valor agregado", "Wertschöpfung", "粗付加価値", "Thamani"),
    "output": ("Output", "Producción", "Produktionswert", "国内生産額", "Pato"),
    "jobs": ("Jobs", "Ocupados", "Erwerbstätige", "従業者", "Ajira"),
    "total": ("Total", "Total", "Insgesamt", "合計", "Jumla"),
    "group": ("Goods", "Bienes", "Waren", "財", "Bidhaa"),
    "consumption": ("Consumption", "Consumo final", "Konsum", "最終消費", "Matumizi"),
    "title": ("Table for {}", "Cuadro, año {}", "Tabelle {}", "産業連関表 {}年", "Jedwali {}"),
}
UNITS = {
    1e6: ("$ million", "millones de pesos", "Mill. Euro", "100万円", "shilingi kwa wingi"),
    1e3: ("'000 crowns", "miles de pesos", "in 1 000 Euro", "千円", "shilingi elfu"),
    1e9: ("billions", "miles de millones de pesos", "Mrd. Euro", "10億円", "shilingi nyingi"),
}
# Ways to print the same sums, of which each office has a few.
TWISTS = ("output pairs", "import parts", "sectors", "layers", "income account", "no incomes")


@dataclass
class Line:
    """`weights` say which of the table's true lines it adds up, and with what sign."""

    name: str
    weights: np.ndarray
    code: str = ""
    only_industries: bool = False


@dataclass
class Truth:
    """In millions. `blocks` has the use block, and the make block where one is printed."""

    gdp: float
    output: float
    imports: float
    exports: float
    value_added: float
    blocks: dict = field(default_factory=dict)


class Office:
    def __init__(self, seed):
        self.random, self.seed = random.Random(seed), seed
        self.language = self.random.randrange(len(LANGUAGES))
        self.unit = self.random.choice(list(UNITS))
        self.form = self.random.choice(["supply-use", "no make", "total", "domestic", "pair"])
        self.codes = self.random.choice(["codes", "prefixed", "numbered", "names"])
        self.names_first, self.staggered, self.blanks = (self.chance() for _ in range(3))
        self.digits = self.random.choice([None, 0, 1])
        self.tableau, self.is_split = true_economy().tableau(YEAR), False
        self.twists = {
            twist for twist in TWISTS if random.Random(f"{twist} {seed}").random() < 0.25
        }

    def __repr__(self):
        return f"{self.form}, {LANGUAGES[self.language]}, {self.codes}, digits {self.digits}"

    def chance(self, odds=0.5):
        return self.random.random() < odds

    def word(self, key):
        return WORDS[key][self.language]

    def write(self, folder):
        """The files, and what they hold."""
        tables, truth = (
            self._supply_use if self.form in ("supply-use", "no make") else self._symmetric
        )()
        self.cells = add_habits(self, tables, self.seed)
        style = self.random.choice(["sheets", "sheets", "stacked", "text"])
        if style == "text" and not self.is_split:
            paths = [folder / f"table_{'ab'[at]}.csv" for at in range(len(tables))]
            for path, rows in zip(paths, tables, strict=True):
                with path.open("w", newline="", encoding="utf-8") as file:
                    width = max(map(len, rows))
                    csv.writer(file).writerows([*r, *[None] * (width - len(r))] for r in rows)
            return paths, truth
        if style == "stacked":
            tables = [[row for rows in tables for row in (*rows, [], [])]]
        sheets = {f"T{at + 1}": rows for at, rows in enumerate(tables)}
        return [Book("office.xlsx", datetime(2024, 1, 1), sheets).write(folder)], truth

    def _final(self, final):
        groups = {"households": "F01", "government": "F10", "capital": "F02"}
        groups |= {"inventories": "F03", "exports": "F04"}
        chosen = ([code.startswith(start) for code in FINAL_CODES] for start in groups.values())
        return list(groups), np.column_stack([final[:, each].sum(axis=1) for each in chosen])

    def _supply_use(self):
        make, size = self.tableau.make.T, len(CODES)
        imports = -self.tableau.final[:, FINAL_CODES.index("F050")]
        names, final = self._final(self.tableau.final)
        # Households pay the margins, and the taxes less subsidies, on top of basic prices.
        spent = np.maximum(final[:, 0], 0)
        margins = 0.1 * spent * (np.arange(size) < 6)
        margins[7] = -margins.sum()
        taxes, subsidies = (
            spent * np.linspace(0.15, 0.02, size),
            0.03 * spent * (np.arange(size) % 3 == 0),
        )
        final[:, 0] += margins + taxes - subsidies
        supply = np.column_stack([make, imports, margins, taxes, -subsidies])
        columns = self._lines(
            ["imports", "margins", "taxes", "subsidies"], size + 4, flip={"subsidies"}
        )
        self._subtotal(columns, "total", [0], with_core=size)
        self._subtotal(columns, "total", range(-4, 0), with_core=size, of_true=True)
        makers = self._branches(size + 4, "I")
        if self.form == "no make":
            makers = [Line(self.word("output"), (np.arange(size + 4) < size) * 1.0)]
        printed = [self._printed(supply, self._branches(size, "P"), [*makers, *columns])]
        printed += self._use(self.tableau.use, final, names, [], np.zeros((0, size + 5)), "PI")
        truth = self._truth(final.sum() - imports.sum(), imports.sum(), final[:, -1].sum())
        truth.blocks = {"use": self.tableau.use} | (
            {"make": make} if self.form != "no make" else {}
        )
        return printed, truth

    def _symmetric(self):
        """By industry technology, which gives products the inputs of those who make them."""
        tableau = self.tableau
        mix = tableau.make / tableau.make.sum(axis=1, keepdims=True)
        self.tableau = replace(tableau, value_added=tableau.value_added @ mix)
        use, imported = tableau.use @ mix, tableau.imported_use @ mix
        (names, final), (_, bought) = (
            self._final(tableau.final),
            self._final(tableau.imported_final),
        )
        imports = imported.sum(axis=1) + bought.sum(axis=1)
        taxes = np.concatenate([0.05 * self.tableau.value_added[2], 0.08 * final.sum(axis=0)])
        self.tableau.value_added[2] *= 0.95
        rows, extra, more = ["taxes"], [taxes], []
        flows, sales = (use, final) if self.form == "total" else (use - imported, final - bought)
        if self.form == "total":
            names, sales, extra = (
                [*names, "imports"],
                np.column_stack([sales, -imports]),
                [np.append(taxes, 0)],
            )
        elif self.form == "domestic" or self.chance():
            rows, extra = ["imports", *rows], [np.hstack([imported, bought]).sum(axis=0), *extra]
        if self.form == "pair":
            width = len(CODES) + 5
            columns = [*self._branches(width, "I"), *self._lines(names, width)]
            more = [
                self._printed(
                    np.hstack([imported, bought]), self._branches(len(CODES), "P"), columns
                )
            ]
        printed = self._use(
            flows, sales, names, rows, np.array(extra), "PI", split=self.form != "pair"
        )
        spending = final.sum() + taxes[len(CODES) :].sum() - imports.sum()
        truth = self._truth(spending, imports.sum(), final[:, -1].sum() + taxes[-1])
        truth.blocks = {"use": flows if self.form == "domestic" else use}
        return [*printed, *more], truth

    def _truth(self, gdp, imports, exports):
        return Truth(gdp, self.tableau.make.sum(), imports, exports, self.tableau.value_added.sum())

    def _use(self, use, final, names, extra_names, extra, prefixes, split=True):
        size, incomes = len(CODES), self.tableau.value_added
        jobs = np.round(incomes[0] / 37)
        below = np.pad(np.vstack([incomes, jobs]), ((0, 0), (0, final.shape[1])))
        values = np.vstack([np.hstack([use, final]), extra, below])
        height, width = values.shape
        rows = self._lines([*extra_names, "wages", "levies", "surplus", "jobs"], height)
        memo = rows.pop()
        self._subtotal(rows, "value added", range(-3, 0), before=self.chance())
        for row in rows[len(extra_names) :]:
            row.only_industries = True
        if self.chance(0.7):
            rows.append(Line(self.word("output"), (np.arange(height) < height - 1) * 1.0, "", True))
        rows += [replace(memo, only_industries=True)] * self.chance(0.3)
        columns = self._lines(names, width, flip={"imports"})
        self._subtotal(columns, "consumption", [0, 1], before=self.chance())
        self._subtotal(columns, "total", range(size, width), of_true=True)
        self._subtotal(columns, "total", range(width), of_true=True)
        products, users = self._branches(height, prefixes[0]), self._branches(width, prefixes[1])
        if "output pairs" in self.twists and self.form not in ("supply-use", "no make"):
            rows.append(Line("Home-made", (np.arange(height) < height - 1) * 1.0, "99", True))
            columns.append(Line("Home-made", np.ones(width), "99"))
        if split and self.twists & {"income account", "no incomes"}:
            self.is_split, count = True, len(extra_names)
            added = Line(self.word("value added"), np.eye(height)[-4:-1].sum(axis=0), "", True)
            kept = [*rows[:count], *[added] * ("no incomes" not in self.twists)]
            return [
                self._printed(values, [*products, *kept], [*users, *columns]),
                self._printed(values, rows[count:], users),
            ]
        if split and self.chance(0.2):
            self.is_split = True
            return [
                self._printed(values, [*products, *rows], users),
                self._printed(values, [*products, *rows[: len(extra_names)]], columns),
            ]
        return [self._printed(values, [*products, *rows], [*users, *columns])]

    def _lines(self, keys, count, flip=()):
        signs = [-1 if key in flip and self.chance() else 1 for key in keys]
        first = count - len(keys)
        return [
            Line(self.word(key), sign * np.eye(count)[first + at])
            for at, (key, sign) in enumerate(zip(keys, signs, strict=True))
        ]

    def _subtotal(self, lines, key, parts, with_core=0, before=False, of_true=False):
        if self.chance():
            return
        weights = np.zeros_like(lines[0].weights)
        weights[:with_core] = 1
        if of_true:
            weights[list(parts)] = 1
            lines.append(Line(self.word(key), weights))
            return
        places = [at % len(lines) for at in parts]
        weights += sum(np.abs(lines[at].weights) for at in places)
        lines.insert(places[0] if before else places[-1] + 1, Line(self.word(key), weights))

    def _branches(self, count, prefix):
        lines = [
            Line(
                f"Branch {'ABCDEFGHIJKL'[at]}{'x' * (prefix == 'I' and self.staggered)}",
                np.eye(count)[at],
                code,
            )
            for at, code in enumerate(CODES)
        ]
        for at, line in enumerate(lines):
            line.code = {"codes": line.code, "prefixed": f"{prefix}{at + 1:02}"}.get(self.codes, "")
        if self.codes != "numbered" and self.blanks and self.names_first:
            group = (np.arange(count) < 3) * 1.0
            lines.insert(3, Line(self.word("group"), group, "G" if self.codes != "names" else ""))
        if self.chance():
            lines.append(Line(self.word("total"), (np.arange(count) < len(CODES)) * 1.0))
        return lines

    def _with_parts(self, column):
        """A column, and the parts that some offices print beside it."""
        shares, share = {}, 0.1 + column.weights.argmax() / 37
        if "sectors" in self.twists and column.name.startswith("Branch"):
            shares = {"Public": share, "Private": 1 - share}
        elif "layers" in self.twists and column.name in map(self.word, ("households", "capital")):
            shares = {"Basic": 0.81, self.word("taxes"): 0.12, "Trade margins": 0.07}
        elif "import parts" in self.twists and column.name == self.word("imports"):
            shares = {self.word("group"): 1.03, "Freight adjustment": -0.03}
        return [column, *(Line(name, each * column.weights) for name, each in shares.items())]

    def _printed(self, values, rows, columns):
        columns = [line for column in columns for line in self._with_parts(column)]
        down, across = (np.array([line.weights for line in lines]) for lines in (rows, columns))
        # Figures are rounded in millions, whatever the unit, so that enough digits are left.
        figures = down @ values @ across.T
        figures = figures if self.digits is None else figures.round(self.digits)
        figures = (figures * 1e6 / self.unit).round(9)
        for lines in (rows, columns) if self.codes == "numbered" else ():
            for number, line in enumerate(lines, start=1):
                line.code = number
        has_codes, spacer = self.codes != "names", self.random.randrange(3 * len(columns))
        is_industry = [not line.weights[len(CODES) :].any() for line in columns]

        def row_of(labels, cells):
            cells = [*cells[:spacer], None, *cells[spacer:]]
            return [*labels[not has_codes :], *cells]

        names, codes = [c.name for c in columns], [c.code or None for c in columns]
        heads = [row_of([None, None], each) for each in ([names, codes] if has_codes else [names])]
        if not has_codes and self.staggered:
            heads = [
                row_of(
                    [None, None],
                    [
                        n if flag == low else None
                        for n, flag in zip(names, is_industry, strict=True)
                    ],
                )
                for low in (False, True)
            ]
        body = [
            row_of(
                [row.code or None, row.name],
                [
                    None
                    if (row.only_industries and not flag) or (self.blanks and not cell)
                    else cell
                    for cell, flag in zip(cells.tolist(), is_industry, strict=True)
                ],
            )
            for row, cells in zip(rows, figures, strict=True)
        ]
        body.insert(self.random.randrange(1, 2 * len(body)), [])
        titles = [[self.word("title").format(YEAR)], [UNITS[self.unit][self.language]], []]
        return [*titles, *(heads if self.names_first else heads[::-1]), *body]
