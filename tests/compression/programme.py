"""The compression as a linear programme, set up from the claims with none of the kernel's code."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array


def period_s(legs, resources):
    """``resources`` lists, for each, its capacity and its claims in order: (leg, need, release).

    The variables are each leg's shift and the period. Infinite if no period will do.
    """
    cells, bounds = [], []
    for capacity, claims in resources:
        for place, (leg, need, _) in enumerate(claims):
            periods_back, earlier = divmod(place - capacity, len(claims))
            other, _, release = claims[earlier]
            # shift[other] + release + periods_back * period <= shift[leg] + need
            cells += [(len(bounds), other, 1), (len(bounds), leg, -1), (len(bounds), legs, periods_back)]
            bounds.append(need - release)
    rows, columns, values = zip(*cells, strict=True)
    matrix = coo_array((values, (rows, columns)), shape=(len(bounds), legs + 1))
    result = linprog(np.eye(legs + 1)[-1], matrix, bounds, bounds=[(None, None)] * legs + [(0, None)])
    return result.x[-1] if result.success else np.inf
