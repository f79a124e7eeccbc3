"""Anderson acceleration of a fixed-point iteration."""

import numpy as np
from scipy.linalg.lapack import dposv

from .problem import Floats

RIDGE = 1e-10  # keeps the normal equations solvable when past steps repeat each other


class Anderson:
    """Speeds up an iteration x = f(x) on vectors of a given `size` (Anderson, 1965).

    It mixes the last `depth` iterates so that their plain steps, f(x) - x, cancel as far as they
    can.
    """

    def __init__(self, size: int, depth: int) -> None:
        self._depth = min(depth, size)
        self._step_changes = np.empty((self._depth, size))
        self._image_changes = np.empty((self._depth, size))
        self._gram = np.empty((self._depth, self._depth))
        self._count = 0
        self._last: tuple[Floats, Floats] | None = None

    def restart(self) -> None:
        """Forget all past steps."""
        self._count, self._last = 0, None

    def skip(self) -> None:
        """Learn nothing from the next change, as the map itself has shifted."""
        self._last = None

    def extrapolate(self, image: Floats, step: Floats) -> Floats:
        """Give the next point, from the plain iteration's `image` f(x) and its `step` f(x) - x."""
        if self._last is not None:
            self._learn(image - self._last[0], step - self._last[1])
        self._last = (image, step)
        used = min(self._count, self._depth)
        if not used:
            return image
        _, mix, failed = dposv(self._gram[:used, :used], self._step_changes[:used] @ step)
        point: Floats = image if failed else image - mix @ self._image_changes[:used]
        return point

    def _learn(self, image_change: Floats, step_change: Floats) -> None:
        length = (step_change @ step_change) ** 0.5
        if not length > 0:
            return
        slot = self._count % self._depth
        self._count += 1
        used = min(self._count, self._depth)
        np.divide(step_change, length, out=self._step_changes[slot])
        np.divide(image_change, length, out=self._image_changes[slot])
        overlaps = self._step_changes[:used] @ self._step_changes[slot]
        overlaps[slot] += RIDGE
        self._gram[slot, :used] = self._gram[:used, slot] = overlaps
