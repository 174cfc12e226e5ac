"""Array idioms that the steps of preparation share."""

import numpy as np


def ranges(starts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """``counts[i]`` consecutive integers from each ``starts[i]``, one range after the other.

    >>> ranges(np.array([5, 0]), np.array([2, 3])).tolist()
    [5, 6, 0, 1, 2]
    """
    return np.arange(counts.sum()) + np.repeat(starts - np.cumsum(counts) + counts, counts)


def previous_true(mask: np.ndarray) -> np.ndarray:
    """For each place, the last place at or before it where the mask holds; 0 if there is none."""
    return np.maximum.accumulate(np.where(mask, np.arange(len(mask)), 0))


def next_true(mask: np.ndarray) -> np.ndarray:
    """For each place, the first place at or after it where the mask holds; the last if there is none."""
    return len(mask) - 1 - previous_true(mask[::-1])[::-1]


def overlapping(group: np.ndarray, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every pair of intervals in one group that overlap or touch; the first of a pair starts first.

    >>> pairs = overlapping(np.array([0, 0, 0, 1]), np.array([4, 0, 9, 1]), np.array([6, 5, 10, 7]))
    >>> [each.tolist() for each in pairs]
    [[1], [0]]
    """
    if not len(group):
        return group, group
    shift = group * float(np.ceil(end.max() - start.min()) + 1)
    order = np.argsort(shift + start, kind="stable")
    after = np.arange(1, len(order) + 1)
    counts = np.maximum(np.searchsorted((shift + start)[order], (shift + end)[order], "right") - after, 0)
    return np.repeat(order, counts), order[ranges(after, counts)]


def group_quantile(group: np.ndarray, values: np.ndarray, share: float, size: int) -> np.ndarray:
    """The value at or just below a quantile in each of ``size`` groups; NaN where a group has none.

    >>> group_quantile(np.array([0, 0, 0, 2]), np.array([3.0, 1.0, 2.0, 7.0]), 0.5, 3).tolist()
    [2.0, nan, 7.0]
    """
    known = ~np.isnan(values)
    group, values = group[known], values[known]
    counts = np.bincount(group, minlength=size)
    places = np.cumsum(counts) - counts + np.floor(share * (counts - 1)).astype(int)
    result = np.full(size, np.nan)
    # Several times faster than one sort by both keys: small integers are sorted by their digits.
    rising = np.argsort(values)
    order = rising[np.argsort(group[rising].astype(np.min_scalar_type(size)), kind="stable")]
    result[counts > 0] = values[order[places[counts > 0]]]
    return result


def cheapest(group: np.ndarray, cost: np.ndarray) -> np.ndarray:
    """The place of the lowest cost in each group, in the order of the groups.

    >>> cheapest(np.array([1, 0, 1]), np.array([5.0, 9.0, 2.0])).tolist()
    [1, 2]
    """
    least = np.full(group.max(initial=0) + 1, np.inf)
    np.minimum.at(least, group, cost)
    places = np.flatnonzero(cost == least[group])
    return places[np.unique(group[places], return_index=True)[1]]
