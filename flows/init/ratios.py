"""Tell the lines of ratios that are printed beside a table from its lines of money."""

import re
from collections.abc import Sequence

import numpy as np

from ...warehouse.formats.numbers import Floats, last_digit
from ...warehouse.sources.own.labels import loose
from ...warehouse.sources.own.panel import PanelLine
from ...warehouse.sources.own.sheet import Mask

_WORDS = re.compile(
    r"%|\b(ratios?|shares?|rates?|per ?cent\w*|index|multipliers?|taux|tas[as]o?|quote|andel"
    r"|aandeel|доля)\b|[ck]o[eë]ff?i[cz]i|anteil|por[cs]enta|pourcent|коэффициент"
    r"|[係系]数|係數|率|構成比|比重|계수|비율|구성비"
)
_MOST_PERCENT = 100
_MOST_NAMED = 1000  # Imports may be several times output.


def ratios_among(lines: Sequence[PanelLine], values: Floats, axis: int) -> Mask:
    """Mark the lines that seem to hold ratios. Each has a row of `values`, and lies along `axis`.

    Their figures are small for the table, and their label says so, or they have more decimals than
    the others, or they stand apart at the end and none is above one.
    """
    sizes = np.abs(np.nan_to_num(values)).max(axis=1)
    if not sizes.any():
        return np.zeros(len(lines), dtype=bool)
    is_named = np.array([bool(_WORDS.search(loose(line.name))) for line in lines])
    digits = last_digit(values, axis=1)
    is_finer = digits < np.median(digits[sizes >= np.median(sizes[sizes > 0])]) / 5
    places = np.array([line.place[axis] for line in lines if line.position])
    gaps = np.flatnonzero(np.diff(places) > 1)
    is_apart = np.arange(len(lines)) > max(gaps, default=len(lines))
    is_apart &= sizes[is_apart].max(initial=0) <= 1
    limit = np.select([is_named, is_finer | is_apart], [_MOST_NAMED, _MOST_PERCENT])
    return np.asarray((sizes > 0) & (sizes <= np.minimum(limit, sizes.max() / 20)))
