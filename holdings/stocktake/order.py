"""Finds the copies of a round of scans that stand out of order.

On one shelf, these strays are the copies outside a longest non-decreasing subsequence of shelf keys. But people move
to another shelf, or scan from right to left, and do not say so. So a round is cut into shelves, each of them rising
or falling, in the way that costs least. Each stray has a cost, and so has each new shelf.
"""

from collections.abc import Sequence
from typing import NamedTuple

# A new shelf costs a little more than three strays, so up to three neighbours that do not fit are always blamed.
_STRAY_COST = 4
_NEW_SHELF_COST = 13
# For a shelf that is scanned from right to left.
_BACKWARDS_COST = 1
# The most strays that can follow each other inside one shelf.
_MOST_SKIPPED = 8


class _Path(NamedTuple):
    """A choice of the scans that are in order, up to one of them. All the other scans are strays."""

    # It is counted from the cost of a round of strays only, so that any two paths can be compared. Each scan that a
    # path keeps makes it lower.
    cost: int
    # Of its last scan in the round.
    position: int
    # The same path without its last scan.
    previous: "_Path | None"


def positions_out_of_order(keys: Sequence[str]) -> set[int]:
    """Takes the shelf keys of a round, as they were scanned, and returns the positions of the strays."""
    # For each scan, the cheapest path that ends with it on a rising shelf, and the one on a falling shelf.
    rising_paths: list[_Path] = []
    falling_paths: list[_Path] = []
    best: _Path | None = None

    for position in range(len(keys)):
        rising = _cheapest_path_to(position, keys, rising_paths, best, is_rising=True)
        falling = _cheapest_path_to(position, keys, falling_paths, best, is_rising=False)
        rising_paths.append(rising)
        falling_paths.append(falling)

        for path in (rising, falling):
            if best is None or path.cost < best.cost:
                best = path

    strays = set(range(len(keys)))
    while best:
        strays.remove(best.position)
        best = best.previous
    return strays


def _cheapest_path_to(
    position: int, keys: Sequence[str], earlier_paths: list[_Path], best: _Path | None, *, is_rising: bool
) -> _Path:
    """Returns the cheapest path that ends with this scan, on a shelf that goes in this direction.

    `earlier_paths` end on a shelf of the same direction. `best` is the cheapest of all the paths so far.
    """
    direction_cost = 0 if is_rising else _BACKWARDS_COST

    # The scan can open the first shelf, and all the scans before it are then strays.
    previous = None
    cost = direction_cost

    # Or it can open a new shelf.
    if best and best.cost + _NEW_SHELF_COST + direction_cost <= cost:
        previous = best
        cost = best.cost + _NEW_SHELF_COST + direction_cost

    # Or it can go on with the shelf of a recent scan.
    key = keys[position]
    for path in earlier_paths[-1 - _MOST_SKIPPED :]:
        last_key = keys[path.position]
        is_in_order = last_key <= key if is_rising else last_key >= key
        if is_in_order and path.cost < cost:
            previous = path
            cost = path.cost

    return _Path(cost - _STRAY_COST, position, previous)
