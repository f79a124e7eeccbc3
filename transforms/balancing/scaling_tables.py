"""The passes over a matrix that RAS and GRAS need: split it by sign, multiply, write it scaled."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .blocks import blocks, in_bands
from .problem import Floats, Indices

RowFit = Callable[[Floats, Floats | None, slice], Floats]
ROWS, COLUMNS = 0, 1
BLOCK_CELLS = 49_152  # a block and its result stay in a core's cache together
SWEEP_CELLS = 400_000  # just too few for OpenBLAS to start threads of its own
LARGE_CELLS = 1_000_000  # from here on, memory speed is the limit and float32 pays
FEW_NEGATIVES = 0.05  # the share of cells up to which the negative ones are held sparse


class ScalingFactors(NamedTuple):
    """What each line's `positive` cells, and its `negative` cells, are multiplied by."""

    positive: Floats
    negative: Floats

    @classmethod
    def of(cls, factors: Floats, signed: bool = True) -> "ScalingFactors":
        """Pair each factor f with 1 / f for negative cells, if the table is `signed`.

        A factor of zero empties its line of both signs.
        """
        return cls(factors, np.where(factors == 0, 0.0, 1 / factors) if signed else factors)


class SignedPart:
    """The sizes of the cells of one sign, for products with vectors.

    A `rough` float32 copy multiplies only a vector's distance from the last one that was
    multiplied exactly, so its error shrinks as the iteration settles.
    """

    def __init__(self, exact: Any, rough: Any = None) -> None:
        self._exact = (exact, exact.T)
        self._rough = None if rough is None else (rough, rough.T)
        rows, columns = (np.zeros(size) for size in exact.shape)
        self._origin: list[tuple[Floats, Floats]] = [(columns, rows), (rows, columns)]
        self._anchors = self._origin.copy()  # by axis: weights, and their exact sums

    def sums(self, axis: int, weights: Floats, exact: bool) -> Floats:
        """Sum each row or column, as `axis` says, with `weights` on the lines across it.

        Unless the sums must be `exact`, the rough copy serves if there is one.
        """
        if exact or self._rough is None:
            sums: Floats = self._exact[axis] @ weights
            self._anchors[axis] = (weights, sums)
            return sums
        anchor, anchor_sums = self._anchors[axis]
        change: Floats = self._rough[axis] @ (weights - anchor).astype(np.float32)
        moved: Floats = anchor_sums + change
        return moved

    def sweep(
        self, weights: Floats, answer: Callable[[slice, Floats], Floats], exact: bool
    ) -> Floats:
        """Sum the rows under `weights`, and give the column sums under the rows' new weights.

        `answer` takes some rows and their sums, and gives those new weights. Each block of a large
        matrix serves both products while it is in the cache.
        """
        if self._rough is None:
            return self.sums(COLUMNS, answer(slice(None), self.sums(ROWS, weights, exact)), exact)
        matrix, kind = (self._exact[ROWS], np.float64) if exact else (self._rough[ROWS], np.float32)
        anchors = self._origin if exact else self._anchors
        (column_anchor, row_sums), (row_anchor, column_sums) = anchors
        change = (weights - column_anchor).astype(kind)
        row_sums, row_weights = row_sums.copy(), np.empty(len(row_sums))

        def sweep_band(band: list[slice]) -> Floats:
            sums = np.zeros(len(weights))
            for rows in band:  # np.dot lets other threads run, where @ may not
                block = matrix[rows]
                row_sums[rows] += np.dot(block, change)
                row_weights[rows] = answer(rows, row_sums[rows])
                sums += np.dot((row_weights[rows] - row_anchor[rows]).astype(kind), block)
            return sums

        cells = BLOCK_CELLS if isinstance(matrix, _Clipped) else SWEEP_CELLS
        rows = blocks(len(row_sums), len(row_sums) * len(weights), cells)
        column_sums = sum(in_bands(sweep_band, rows, threaded=True), column_sums)
        if exact:
            self._anchors = [(weights, row_sums), (row_weights, column_sums)]
        return column_sums


@dataclass(frozen=True)
class _Clipped:
    """max(sign * matrix, 0), made a block at a time so that it takes no memory."""

    matrix: Floats
    sign: float
    transposed: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return self.matrix.shape[::-1] if self.transposed else self.matrix.shape

    @property
    def T(self) -> "_Clipped":
        return _Clipped(self.matrix, self.sign, not self.transposed)

    def __getitem__(self, rows: slice) -> Floats:
        block = self.matrix[rows] if self.sign > 0 else -self.matrix[rows]
        return np.maximum(block, np.zeros(block.shape[1]))

    def __matmul__(self, weights: Floats) -> Floats:
        sums = np.zeros(self.shape[0])
        for rows in blocks(len(self.matrix), self.matrix.size, BLOCK_CELLS):
            block = self[rows]
            if self.transposed:
                sums += weights[rows] @ block
            else:
                sums[rows] = block @ weights
        return sums


class Written(NamedTuple):
    """A scaled table.

    Attributes:
        values: Its cells.
        sums: Its row sums and its column sums.
        gross: The same sums of the cells' absolute values.
    """

    values: Any
    sums: tuple[Floats, Floats]
    gross: tuple[Floats, Floats]


class SignedTable:
    """A matrix that is split into its positive and its negative cells, as GRAS needs.

    Attributes:
        height: Its number of rows.
        positive, negative: The two parts. `negative` is None if no cell is.
        finite: Whether the split met only usable numbers.
        rough: Whether it keeps float32 copies for quick passes.
        negative_is_dense: Whether the negative cells are too many to hold sparse.
        passes: How many times the whole matrix has been gone through.
    """

    height: int
    positive: SignedPart
    negative: SignedPart | None = None
    finite = True  # False if the split met NaN or -inf; +inf shows in the first sums
    rough = False
    negative_is_dense = False
    passes = 1

    def sums(self, axis: int, across: ScalingFactors) -> tuple[Floats, Floats | None]:
        """Sum each line's positive and its negative cells, with the lines `across` it scaled."""
        self.passes += 1
        positive = self.positive.sums(axis, across.positive, exact=False)
        if self.negative is None:
            return positive, None
        return positive, self.negative.sums(axis, across.negative, exact=False)

    def sweep(
        self, columns: ScalingFactors, fit: RowFit, exact: bool
    ) -> tuple[Floats, Floats, Floats | None]:
        """Scale the rows to their totals with `fit`, given the factors of the `columns`.

        It gives the rows' factors, and then each column's sums of positive and of negative cells
        with the rows so scaled.
        """
        self.passes += 1 if self.rough else 2
        below = None if self.negative is None else self.negative.sums(ROWS, columns.negative, exact)
        factors = np.empty(self.height)

        def answer(rows: slice, above: Floats) -> Floats:
            factors[rows] = fit(above, None if below is None else below[rows], rows)
            return factors[rows]

        positive = self.positive.sweep(columns.positive, answer, exact)
        if self.negative is None:
            return factors, positive, None
        if self.negative_is_dense:
            self.passes += 2
        return (
            factors,
            positive,
            self.negative.sums(COLUMNS, ScalingFactors.of(factors).negative, exact),
        )

    def write(self, rows: ScalingFactors, columns: ScalingFactors) -> Written:
        """Give the table scaled by these factors. It may overwrite the parts, so call it last."""
        raise NotImplementedError


class DenseTable(SignedTable):
    """A NumPy array that is split by sign. If `allow_rough`, a large one gets float32 copies.

    Working copies live in the memory of the result until that is written.
    """

    def __init__(self, matrix: Floats, allow_rough: bool) -> None:
        self._matrix, self.height = matrix, len(matrix)
        self._blocks = blocks(self.height, matrix.size, BLOCK_CELLS)
        self._result = np.empty(matrix.shape)
        self.rough = allow_rough and matrix.size >= LARGE_CELLS
        halves = self._result.reshape(-1).view(np.float32).reshape(2, *matrix.shape)
        rough = halves[0] if self.rough else None
        negatives = self._scan(rough)
        if negatives is not None and not negatives.size:
            self.positive = SignedPart(matrix, rough)
            return
        if self.rough:
            self.positive = SignedPart(_Clipped(matrix, 1.0), rough)
        else:
            self.passes += 1
            self.positive = SignedPart(
                np.maximum(matrix, np.zeros(matrix.shape[1]), out=self._result)
            )
        self.negative_is_dense = negatives is None
        if negatives is not None:
            cells = np.divmod(negatives, matrix.shape[1])
            self.negative = SignedPart(
                sparse.coo_array((-matrix[cells], cells), shape=matrix.shape)
            )
        elif self.rough:
            self.passes += 1
            np.subtract(halves[0], matrix, out=halves[1], dtype=np.float32)
            self.negative = SignedPart(_Clipped(matrix, -1.0), halves[1])
        else:
            self.negative = SignedPart(_Clipped(matrix, -1.0))

    def _scan(self, rough: Any) -> Indices | None:
        """Fill `rough` with the positive part, and find the negative cells; None if many."""
        bands = in_bands(lambda band: self._scan_band(band, rough), self._blocks, self.rough)
        found = [cells for cells in bands if cells is not None]
        return np.concatenate(found) if len(found) == len(bands) else None

    def _scan_band(self, band: list[slice], rough: Any) -> Indices | None:
        found, width = [np.empty(0, np.intp)], self._matrix.shape[1]
        room = FEW_NEGATIVES * (band[-1].stop - band[0].start) * width
        for rows in band:
            block = self._matrix[rows]
            if rough is not None:
                rough[rows] = block
            lowest = block.min()
            if lowest >= 0:
                continue
            if not np.isfinite(lowest):
                self.finite = False
                return found[0]
            cells = np.flatnonzero(block < 0)
            if rough is not None:
                rough[rows].reshape(-1)[cells] = 0
            room -= cells.size
            if room >= 0:
                found.append(cells + rows.start * width)
        return np.concatenate(found) if room >= 0 else None

    def write(self, rows: ScalingFactors, columns: ScalingFactors) -> Written:
        """Give the table scaled by these factors. Call it last."""
        self.passes += 1
        height, width = self._matrix.shape
        row_sums, row_negatives = np.empty(height), np.zeros(height)
        ones = np.ones(max(height, width))

        def write_band(band: list[slice]) -> Floats:
            sums = np.zeros((2, width))  # of all cells, and of the negative ones
            for lines in band:
                prior, block = self._matrix[lines], self._result[lines]
                np.multiply(prior, columns.positive, out=block)
                block *= rows.positive[lines, None]
                if self.negative is not None:
                    i, j = np.divmod(np.flatnonzero(prior < 0), width)
                    cells = prior[i, j] * rows.negative[lines][i] * columns.negative[j]
                    block[i, j] = cells + 0.0  # an emptied cell is 0, not -0
                    row_negatives[lines] = np.bincount(i, cells, len(block))
                    np.add.at(sums[1], j, cells)
                row_sums[lines] = np.dot(block, ones[:width])
                sums[0] += np.dot(ones[: len(block)], block)
            return sums

        column_sums, column_negatives = np.sum(in_bands(write_band, self._blocks, self.rough), 0)
        gross = (row_sums - 2 * row_negatives, column_sums - 2 * column_negatives)
        return Written(self._result, (row_sums, column_sums), gross)


class SparseTable(SignedTable):
    """A sparse matrix that is split by sign.

    The positive part shares the matrix's indices, and its memory becomes the result's.
    """

    def __init__(self, matrix: Any) -> None:
        if not matrix.has_canonical_format:  # a cell's sign is that of the sum of its entries
            matrix = matrix.copy()
            matrix.sum_duplicates()
        self._matrix, self.height = matrix, matrix.shape[0]
        self._result = np.empty(matrix.data.shape)
        lowest = matrix.data.min(initial=0.0)
        self.finite = bool(np.isfinite(lowest))
        if lowest >= 0:
            self.positive = SignedPart(matrix)
            return
        self.passes += 2
        np.maximum(matrix.data, 0.0, out=self._result)
        self.positive = SignedPart(self._like(self._result, matrix.indices, matrix.indptr))
        cells = np.flatnonzero(matrix.data < 0)
        starts = np.searchsorted(cells, matrix.indptr).astype(matrix.indptr.dtype)
        self.negative = SignedPart(self._like(-matrix.data[cells], matrix.indices[cells], starts))

    def _like(self, data: Floats, indices: Any, starts: Any) -> Any:
        return sparse.csr_array((data, indices, starts), shape=self._matrix.shape)

    def write(self, rows: ScalingFactors, columns: ScalingFactors) -> Written:
        """Give the table scaled by these factors. Call it last."""
        self.passes += 3
        matrix, signed = self._matrix, self.negative is not None
        self.negative = None  # make room for the result's indices
        height, width = matrix.shape
        row_negatives, column_negatives = np.zeros(height), np.zeros(width)
        for lines in blocks(height, matrix.nnz, BLOCK_CELLS):
            starts = matrix.indptr[lines.start : lines.stop + 1]
            span = slice(starts[0], starts[-1])
            prior, block, j = matrix.data[span], self._result[span], matrix.indices[span]
            i = np.repeat(np.arange(lines.start, lines.stop), np.diff(starts))
            np.multiply(prior * rows.positive[i], columns.positive[j], out=block)
            if signed:
                at = np.flatnonzero(prior < 0)
                block[at] = prior[at] * rows.negative[i[at]] * columns.negative[j[at]] + 0.0
                np.add.at(row_negatives, i[at], block[at])
                np.add.at(column_negatives, j[at], block[at])
        values = self._like(self._result, matrix.indices.copy(), matrix.indptr.copy())
        sums = (values @ np.ones(width), values.T @ np.ones(height))
        return Written(values, sums, (sums[0] - 2 * row_negatives, sums[1] - 2 * column_negatives))
