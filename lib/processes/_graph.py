"""Which states lead to which."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]


def reachable(matrix: NDArray[Any]) -> NDArray[np.bool_]:
    """Entry (i, j) says whether non-zero entries lead from i to j, in no steps or more."""
    linked = (matrix != 0) + np.eye(len(matrix))
    for _ in range(len(matrix).bit_length()):
        linked = np.sign(linked @ linked)
    return linked > 0


def communicating(leads: NDArray[np.bool_]) -> list[Indices]:
    """The classes of states that lead to each other, in the order of their first members."""
    first = (leads & leads.T).argmax(axis=1)
    return [np.flatnonzero(first == state) for state in np.unique(first)]
