"""Any tableau as one square table of flows, on which every projection model works.

Industries, commodities and margins are all nodes whose sales equal their costs. An industry buys
commodities and value added. A commodity buys industries' output, imports, margins and product
taxes, so its price is the weighted price of its supply. A margin buys the commodities that earn
it. Each tableau cell is one flow, so a table of flows turns back into a tableau without loss.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import polars as pl

from ...schemas.errors import DataError
from ...schemas.tables.codes import BLOCK_AXES, CELL_KEY
from ...schemas.tables.identities import codes_with_role
from ...schemas.tables.matrices import codes_of
from ...schemas.tables.result import CELLS, Table
from ..balancing.problem import Flags, Floats
from ..core.axes import suggestion

Line = tuple[str, str]
"""A kind and a code. Nodes are `commodity`, `industry` and `margin`; primary inputs are
`value_added`, `imports` and `taxes`; and the columns after the nodes are `final_demand`."""


@dataclass(frozen=True)
class Network:
    """The layout of a table of flows, in which each row sells to each column.

    Attributes:
        rows: The nodes, then the primary inputs.
        columns: The nodes, then final demand.
        nodes: How many nodes there are.
        labels: The tableau's labels.
        places: The `row`, `column` and `sign` of each of the tableau's cells among the flows.
    """

    rows: Sequence[Line]
    columns: Sequence[Line]
    nodes: int
    labels: pl.DataFrame
    places: pl.DataFrame

    @classmethod
    def of(cls, base: Table, others: Sequence[Table] = ()) -> "Network":
        """Lay out the `base` year, with places too for the `others`' cells that have its codes."""
        labels = base.labels.sort("position")
        role, on = dict(labels.drop_nulls("role")["code", "role"].rows()), partial(codes_of, labels)
        nodes = [(axis, code) for axis in ("commodity", "industry") for code in on(axis)]
        nodes += [("margin", code) for code in codes_with_role(labels, "margins")]
        rows = [*nodes, *(("value_added", code) for code in on("value_added"))]
        rows += [(kind, code) for code, kind in role.items() if kind in ("imports", "taxes")]
        finals = [("final_demand", c) for c in on("final_demand") if role.get(c) != "imports"]
        columns = [*nodes, *finals]
        row_of, column_of = ({line: k for k, line in enumerate(each)} for each in (rows, columns))
        keys = pl.concat(t.cells.select(CELL_KEY) for t in (base, *others)).unique(
            maintain_order=True
        )
        places = [
            (*key, sign, row_of[seller], column_of[buyer])
            for key in keys.filter(pl.col("block").is_in(BLOCK_AXES)).iter_rows()
            for seller, buyer, sign in _flows_of(key[0], key[1], key[2], role)
            if seller in row_of and buyer in column_of
        ]
        frame = pl.DataFrame(places, [*CELL_KEY, "sign", "row", "column"], orient="row")
        return cls(rows, columns, len(nodes), labels, frame)

    def covering(self, flows: Floats) -> "Network":
        """Give the network with a place too for each use among these flows that no tableau had."""
        is_new = (flows != 0) & np.outer(
            self.rows_of("commodity"), self.columns_of("industry", "final_demand")
        )
        is_new[self.places["row"], self.places["column"]] = False
        if not is_new.any():
            return self
        blocks = {"industry": "use", "final_demand": "final_demand"}
        more = [
            (blocks[self.columns[j][0]], self.rows[i][1], self.columns[j][1], 1, i, j)
            for i, j in np.argwhere(is_new).tolist()
        ]
        added = pl.DataFrame(more, self.places.schema, orient="row")
        return replace(self, places=pl.concat([self.places, added]))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns."""
        return len(self.rows), len(self.columns)

    def rows_of(self, *kinds: str) -> Flags:
        """Mark the rows of these kinds."""
        return np.array([kind in kinds for kind, _ in self.rows])

    def columns_of(self, *kinds: str) -> Flags:
        """Mark the columns of these kinds."""
        return np.array([kind in kinds for kind, _ in self.columns])

    def codes(self, kind: str) -> list[str]:
        """List the codes of the columns of a kind, such as `industry`."""
        return [code for own, code in self.columns if own == kind]

    def columns_with_role(self, role: str) -> Flags:
        """Mark the columns of final demand that have a role, such as `exports`."""
        codes = codes_with_role(self.labels, role)
        return np.array([kind == "final_demand" and code in codes for kind, code in self.columns])

    def flows(self, cells: pl.DataFrame, column: str = "value") -> Floats:
        """Arrange one `column` of a tableau's cells as a table of flows."""
        placed = cells.select(*CELL_KEY, value=column).drop_nulls().join(self.places, on=CELL_KEY)
        # A margin cell has two places, one for each sign.
        placed = placed.filter(~self._is_margin | (pl.col("value") * pl.col("sign") > 0))
        flows = np.zeros(self.shape)
        flows[placed["row"], placed["column"]] = placed["value"] * placed["sign"]
        return flows

    def cells(self, flows: Floats) -> pl.DataFrame:
        """Turn a table of flows back into a tableau's cells, leaving out the zeros."""
        values = flows[self.places["row"], self.places["column"]] * self.places["sign"].to_numpy()
        summed = self.places.with_columns(value=values).group_by(CELL_KEY, maintain_order=True)
        return CELLS.conform(summed.agg(pl.col("value").sum()).filter(pl.col("value") != 0))

    def place(self, block: str, row: str, column: str, flows: Floats) -> tuple[int, int] | None:
        """Give a tableau cell's row and column among these flows, or None if it is zero there."""
        for axis, code in zip(BLOCK_AXES[block], (row, column), strict=True):
            self.require(axis, code)
        found = self.places.filter(block=block, row_code=row, col_code=column)["row", "column"]
        return next(((place[0], place[1]) for place in found.rows() if flows[place]), None)

    def require(self, axis: str, code: str) -> None:
        """Raise a DataError if a scenario's code is not on this axis of the tableau."""
        known = self.labels.filter(axis=axis)["code"].to_list()
        if code not in known:
            what = axis.replace("_", " ")
            raise DataError(f"scenario: there is no {what} {code}.{suggestion(code, known)}")

    def gdp(self, flows: Floats) -> tuple[float, float]:
        """Give the GDP of a table of flows by expenditure, and then by income."""
        expenditure = flows[:, self.nodes :].sum() - flows[self.rows_of("imports")].sum()
        return float(expenditure), float(flows[self.rows_of("value_added", "taxes")].sum())

    def name(self, line: Line) -> str:
        """Name a line by its kind and code, for a message."""
        return f"{line[0].replace('_', ' ')} {line[1]}"

    def row_name(self, row: int) -> str:
        """Name the row at a position, for a message."""
        return self.name(self.rows[row])

    def column_name(self, column: int) -> str:
        """Name the column at a position, for a message."""
        return self.name(self.columns[column])

    @cached_property
    def _is_margin(self) -> pl.Expr:
        margins = codes_with_role(self.labels, "margins")
        return (pl.col("block") == "supply") & pl.col("col_code").is_in(margins)


def _flows_of(
    block: str, row: str, column: str, role: dict[str, str]
) -> list[tuple[Line, Line, int]]:
    """The seller, the buyer and the sign of the flow that a cell stands for."""
    commodity, kind = ("commodity", row), role.get(column)
    if block == "make":
        return [(("industry", column), commodity, 1)]
    if block in ("use", "value_added"):
        return [(commodity if block == "use" else (block, row), ("industry", column), 1)]
    if kind == "margins":
        return [(("margin", column), commodity, 1), (commodity, ("margin", column), -1)]
    if kind in ("imports", "taxes"):
        return [((kind, column), commodity, 1 if block == "supply" else -1)]
    return [(commodity, ("final_demand", column), 1)]
