"""Least times through the network for sixteen sources at once, and the trees of their rays.

A node's entry is one unsigned word for each source: its time in ticks, then eight bits for the leg by which the wave
came. Whole numbers add exactly, so rays of equal time, which level ground has many of, are told apart by that code
and not by rounding.
"""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from nearsurf.core.arrays import Ints
from nearsurf.core.kernel import lean_kernel
from nearsurf.refraction.traveltime.network.legs import TICKS

Words: TypeAlias = NDArray[np.uint32]
Indices: TypeAlias = NDArray[np.int32]

LANES = 16  # words in a cache line
UNREACHED, FROM_SOURCE = TICKS << 8, 255
# Right, left, right, left: a ray may set out backward to reach a dipping refractor, and come up backward too.
_SWEEPS = 4


@intrinsic  # type: ignore[untyped-decorator]
def _offer(_context: Any, words: Any, to: Any, of: Any, cost: Any) -> Any:
    """In every lane, words[to] = min(words[to], time of words[of] + cost). numba would unroll so short a loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(ir.IntType(32), LANES)
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        target, origin = (
            builder.gep(builder.bitcast(data, vector.as_pointer()), [at]) for at in arguments[1:3]
        )
        first = ir.Constant(ir.IntType(32), 0)
        costs = builder.insert_element(
            ir.Constant(vector, None), builder.trunc(arguments[3], first.type), first
        )
        costs = builder.shuffle_vector(costs, costs, ir.Constant(vector, None))
        offered = builder.add(
            builder.and_(builder.load(origin, align=4), ir.Constant(vector, [-256] * LANES)), costs
        )
        known = builder.load(target, align=4)
        builder.store(
            builder.select(builder.icmp_unsigned("<", offered, known), offered, known), target, align=4
        )

    return types.void(words, types.int64, types.int64, types.int64), generate


def unreached(nodes: int) -> Words:
    """Words by node and lane, each node's on a cache line of its own."""
    room = np.full((nodes + 1) * LANES, UNREACHED, np.uint32)
    skip = -room.ctypes.data % (4 * LANES) // 4
    return room[skip : skip + nodes * LANES].reshape(nodes, LANES)


@lean_kernel
def sweep(words: Words, ticks: Words, rows: int, starts: Ints, ends: Ints, codes: Ints) -> None:
    """Spread the times along the legs of the columns of `ticks`, beyond which `words` has room for the longest.

    `starts` and `ends` are the legs' nodes, counted from the top of the column in which they start.
    """
    columns, legs = ticks.shape
    for turn in range(_SWEEPS):
        for step in range(columns):
            i = columns - 1 - step if turn % 2 else step
            top = i * rows
            if turn % 2:
                for leg in range(rows - 1, legs):
                    _offer(words, top + starts[leg], top + ends[leg], ticks[i, leg] * 256 + codes[leg, 1])
            for leg in range(rows - 1):
                _offer(words, top + leg + 1, top + leg, ticks[i, leg] * 256 + codes[leg, 0])
            for leg in range(rows - 2, -1, -1):
                _offer(words, top + leg, top + leg + 1, ticks[i, leg] * 256 + codes[leg, 1])
            if not turn % 2:
                for leg in range(rows - 1, legs):
                    _offer(words, top + ends[leg], top + starts[leg], ticks[i, leg] * 256 + codes[leg, 0])


@lean_kernel
def grow_trees(
    words: Words,
    first_node: int,
    stencil: tuple[int, Ints, Ints, Ints],
    links: tuple[Ints, Ints, int],
    picks: Ints,
    tree: Indices,
    leaves: Ints,
    scratch: Indices,
) -> int:
    """Follow each ray back until it joins an earlier one of its source. Returns the number of branches.

    `stencil` holds the rows, the legs' starts and ends, and `Stencil.meeting`. `links` holds the node and the ticks of
    each station's links, and the number of the first among all legs. A pick is a row of its lane, its source, its
    receiver, and the number and ticks of its direct leg; they come lane by lane. A branch is a row of `tree`: how
    many rows back its parent is, or 0 at the source, and its leg. `scratch` has three rows for the nodes, of -1.
    """
    (rows, starts, ends, meeting), (link_nodes, link_ticks, first_link) = stencil, links
    count, each = 0, link_nodes.shape[1]
    for pick in range(len(picks)):
        lane, source, receiver = picks[pick, 0], picks[pick, 1], picks[pick, 2]
        least, last_leg, node = picks[pick, 4], picks[pick, 3], -1
        for link in range(each):
            time = (words[link_nodes[receiver, link] - first_node, lane] >> 8) + link_ticks[receiver, link]
            if time < least:
                least, last_leg = time, first_link + receiver * each + link
                node = link_nodes[receiver, link] - first_node
        # The new branches are counted first, since a parent must come before its children.
        fresh = 0
        while node >= 0 and scratch[0, node] != lane:
            code, row = words[node, lane] & 255, node % rows
            scratch[0, node], scratch[2, fresh] = lane, node
            if code == FROM_SOURCE:
                link = 0
                while link_nodes[source, link] != node + first_node:
                    link += 1
                scratch[1, node], node = first_link + source * each + link, -1
            else:
                leg, backward = meeting[row, code] >> 1, meeting[row, code] & 1
                top = node - (starts[leg] if backward else ends[leg])
                scratch[1, node] = (top + first_node) // rows * len(starts) + leg
                node = top + (ends[leg] if backward else starts[leg])
            fresh += 1
        back = 0 if node < 0 else count - scratch[1, node]
        for k in range(fresh - 1, -1, -1):
            node = scratch[2, k]
            tree[count, 0], tree[count, 1], scratch[1, node] = back, scratch[1, node], count
            count, back = count + 1, 1
        tree[count, 0], tree[count, 1], leaves[pick] = back, last_leg, count
        count += 1
    return count
