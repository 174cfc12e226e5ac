"""CPU time of all node methods on 40 routes. Run ``python -m benchmarks.nodes``.

The baseline is Corazza–Musso as the paper does it, by listing every set of compatible routes.
"""

from time import process_time

import networkx as nx
import numpy as np

from railcap.nodes.assess import assess
from railcap.nodes.methods.corazza_musso import corazza_musso
from railcap.nodes.traffic import Traffic

ROUTES, TRAINS = 40, 1000
BUDGET_S = 2.0
BASELINE_MAX_SETS = 100_000


def invented_node(conflict_share: float) -> Traffic:
    random = np.random.default_rng(0)
    upper = np.triu(random.random((ROUTES, ROUTES)) < conflict_share)
    headways_s = random.uniform(60, 180, upper.shape) * (upper | upper.T | np.eye(ROUTES, dtype=bool))
    sequence = random.integers(ROUTES, size=TRAINS)
    return Traffic.of(headways_s, restart_s=1.4 * headways_s, sequence=sequence, period_s=86_400)


def by_listing(traffic: Traffic) -> float | None:
    shares = (traffic.trains * traffic.headways_s.diagonal() / traffic.period_s).tolist()
    use = 0.0
    for count, routes in enumerate(nx.enumerate_all_cliques(nx.from_numpy_array(~traffic.conflicts))):
        if count > BASELINE_MAX_SETS:
            return None
        use -= np.prod([-shares[route] for route in routes])
    return 100 * use


def main() -> None:
    assess(Traffic.of([[60]], sequence=[0, 0], period_s=3600))  # Loads the compiled kernel.
    print(f"{ROUTES} routes, {TRAINS} trains; CPU seconds, with a budget of {BUDGET_S} for all methods")
    for share in (0.1, 0.2, 0.3, 0.6):
        traffic = invented_node(share)
        marks = [process_time()]
        answered = len(assess(traffic).results)
        marks.append(process_time())
        use_pct = corazza_musso(traffic).occupancy_pct
        marks.append(process_time())
        listed_pct = by_listing(traffic)
        all_s, own_s, listing_s = np.diff([*marks, process_time()])
        listed = f"stopped at {BASELINE_MAX_SETS:,} sets" if listed_pct is None else f"{listed_pct:.2f} %"
        print(
            f"{share:.0%} of pairs conflict: {answered} methods {all_s:.2f}; "
            f"Corazza–Musso {own_s:.2f} ({use_pct:.2f} %), by listing {listing_s:.2f} ({listed})"
        )


if __name__ == "__main__":
    main()
