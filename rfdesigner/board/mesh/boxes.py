"""A binary tree of bounding boxes, through which the mesher's kernels find what is near a point.

Node 1 is the root, the children of node n are 2n and 2n + 1, and the second half of the nodes are the leaves.
"""

import math
from typing import NamedTuple

import numpy as np

from rfdesigner.core.arrays import Floats, Ints
from rfdesigner.core.compiled import inlined

DEPTH = 64  # of the stack that a search needs
_FEW = 800  # so many items are quicker to go through than to sort
_PER_LEAF = 16
_BITS = 16
_EVERYWHERE = np.array([[-np.inf, -np.inf, np.inf, np.inf]] * 2)


class BoxTree(NamedTuple):
    boxes: Floats  # [node, (left, bottom, right, top)]
    items: Ints  # their numbers, leaf by leaf
    firsts: Ints  # [leaf]: where its items start; one more at the end


def box_tree(low: Floats, high: Floats) -> BoxTree:
    """Return the tree of items that reach from the corners `low` to the corners `high`."""
    count = len(low)
    if count <= _FEW:
        return BoxTree(_EVERYWHERE, np.arange(count), np.array([0, count]))
    middles = (low + high) / 2
    middles -= middles.min(axis=0)
    cells = (middles * ((2**_BITS - 1) / (middles.max() or 1.0))).astype(np.int64)
    # Interleaved bits put the items along a curve that keeps neighbours together.
    codes = np.zeros_like(cells)
    for bit in range(_BITS):
        codes |= (cells >> bit & 1) << 2 * bit
    items = np.argsort(codes @ [1, 2])
    leaves = 2 ** math.ceil(math.log2(count / _PER_LEAF))
    firsts = np.arange(leaves + 1) * count // leaves
    levels = [np.c_[np.minimum.reduceat(low[items], firsts[:-1]), np.maximum.reduceat(high[items], firsts[:-1])]]
    while len(levels[0]) > 1:
        pairs = levels[0].reshape(-1, 2, 4)
        levels.insert(0, np.c_[pairs[:, :, :2].min(axis=1), pairs[:, :, 2:].max(axis=1)])
    return BoxTree(np.vstack([levels[0], *levels]), items, firsts)


@inlined
def _square_distance(boxes: Floats, node: int, left: float, right: float, y: float) -> float:
    dx = max(boxes[node, 0] - right, left - boxes[node, 2], 0.0)
    dy = max(boxes[node, 1] - y, y - boxes[node, 3], 0.0)
    return float(dx * dx + dy * dy)


@inlined
def next_leaf(
    boxes: Floats, stack: Ints, size: int, left: float, right: float, y: float, within: float
) -> tuple[int, int]:
    """Return the next leaf within reach of a level line or point, or -1, and how many nodes are left on the stack.

    A search starts with the root alone on the stack. Nearer boxes come first, so `within` may shrink as it goes.
    Leaf -1 has no items.
    """
    leaves, leaf = len(boxes) // 2, -1
    while size > 0 and leaf < 0:
        size -= 1
        node = stack[size]
        if _square_distance(boxes, node, left, right, y) > within * within:
            continue
        if node >= leaves:
            leaf = node - leaves
        else:
            first = _square_distance(boxes, 2 * node, left, right, y)
            nearer = int(_square_distance(boxes, 2 * node + 1, left, right, y) < first)
            stack[size], stack[size + 1] = 2 * node + 1 - nearer, 2 * node + nearer
            size += 2
    return leaf, size
