"""Which copies of a round stand out of order.

On one shelf they are those outside a longest non-decreasing subsequence. But people move to another shelf, or scan from
right to left, and do not say so. So a round is cut into rising or falling runs, in the way that costs least.
"""

from collections.abc import Sequence
from typing import NamedTuple

# A new shelf costs a little more than three strays, so up to three neighbours that do not fit are always blamed.
_STRAY, _NEW_SHELF, _BACKWARDS = 4, 13, 1
_MOST_SKIPPED = 8


class _Path(NamedTuple):
    """The cost is that of the whole round if every later scan were a stray, so that any two paths compare."""

    cost: int
    last: int
    before: "_Path | None"


def positions_out_of_order(keys: Sequence[str]) -> set[int]:
    """Their places in `keys`."""
    best: _Path | None = None
    paths: dict[bool, list[_Path]] = {True: [], False: []}
    for at, key in enumerate(keys):
        for rises, earlier in paths.items():
            before, cost = best, (best.cost + _NEW_SHELF if best else 0) + (0 if rises else _BACKWARDS)
            if (alone := 0 if rises else _BACKWARDS) < cost:
                before, cost = None, alone
            for path in earlier[-1 - _MOST_SKIPPED :]:
                if path.cost < cost and (keys[path.last] <= key if rises else keys[path.last] >= key):
                    before, cost = path, path.cost
            earlier.append(_Path(cost - _STRAY, at, before))
        best = min(filter(None, [best, paths[True][-1], paths[False][-1]]), key=lambda path: path.cost)
    blamed = set(range(len(keys)))
    while best:
        blamed.remove(best.last)
        best = best.before
    return blamed
