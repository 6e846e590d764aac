"""Worked values of part 7: a two-period call and its hedges."""

import numpy as np

from lib.finance import BinomialTree


def compute():
    tree = BinomialTree(100, 1.1, 0.9, 0.04, 2)
    nodes = tree.nodes(lambda s: np.maximum(s - 90, 0))
    values = {"tree-q": tree.q}
    for name, place, node in (("price", "0", (0, 0)), ("vu", "u", (1, 1)), ("vd", "d", (1, 0))):
        values[f"tree-{name}"] = nodes.loc[node, "value"]
        values[f"tree-cash-{place}"] = nodes.loc[node, "cash"]
        values[f"tree-shares-{place}"] = nodes.loc[node, "shares"]
    return values
