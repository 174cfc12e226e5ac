"""The kernel against scipy's HiGHS, on the same constraints. Run ``python -m benchmarks.kernel``."""

from collections.abc import Callable
from time import perf_counter

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from railcap.compression.kernel import Claims, Constraints, compress
from railcap.compression.loops import cycle_time, room_for

TRAINS, LINKS, SECTIONS = 200, 12, 10


def invented_section(seed: int) -> Claims:
    """Trains of all speeds on one track, with a headway into and out of each link. Some run only a part."""
    random = np.random.default_rng(seed)
    running_s = random.uniform(120, 300, LINKS) * random.uniform(1, 1.6, (TRAINS, 1)) + 30 * random.random(
        LINKS
    )
    times_s = 400 * np.arange(TRAINS)[:, None] + np.cumsum(np.pad(running_s, ((0, 0), (1, 0))), axis=1)
    need_s = np.repeat(times_s, 2, axis=1)[:, 1:-1]
    need_s[random.random(TRAINS) < 0.15, LINKS:] = np.nan
    need_s[random.random(TRAINS) < 0.15, : LINKS // 2] = np.nan
    resource, leg = np.nonzero(~np.isnan(need_s.T))
    return Claims.of(resource, leg, need_s[leg, resource], leg, need_s[leg, resource] + 180, times_s[:, 0])


def as_programme(edges: Constraints) -> Callable[[], float]:
    count = len(edges.tail)
    columns = np.r_[edges.tail, edges.head, np.full(count, TRAINS)]
    values = np.r_[np.ones(count), -np.ones(count), -edges.closures]
    matrix = coo_array((values, (np.tile(np.arange(count), 3), columns))).tocsr()
    period = np.eye(TRAINS + 1)[-1]
    return lambda: linprog(period, matrix, -edges.weight_s, bounds=(None, None), method="highs").fun


def fastest(work: Callable[[], float], repeats: int) -> tuple[float, float]:
    times_s = []
    for _ in range(repeats):
        start = perf_counter()
        answer = work()
        times_s.append(perf_counter() - start)
    return min(times_s), answer


def measure(claims: Claims) -> tuple[float, ...]:
    """Seconds and answers: of HiGHS and the kernel on ready constraints, and of the kernel from claims."""
    edges = compress(claims).constraints
    table = np.column_stack([edges.tail, edges.head, edges.closures])
    _, _, shift_s, scratch = room_for(len(claims.resource), TRAINS)
    ready = table, edges.weight_s, len(table), claims.start_s, 0, TRAINS, shift_s, scratch
    return (
        *fastest(as_programme(edges), 3),
        *fastest(lambda: cycle_time(*ready)[0], 10),
        *fastest(lambda: compress(claims).period_s, 10),
    )


def main() -> None:
    found = np.array([measure(invented_section(seed)) for seed in range(SECTIONS)])
    highs_ms, solving_ms, whole_ms = 1000 * found[:, ::2].mean(axis=0)
    print(f"{SECTIONS} sections of {TRAINS} trains: HiGHS solves the constraints in {highs_ms:.1f} ms")
    print(f"the kernel solves them in {solving_ms:.3f} ms, {highs_ms / solving_ms:.0f} × faster (aim: 100 ×)")
    print(f"with setting them up too, in {whole_ms:.3f} ms, {highs_ms / whole_ms:.0f} × faster")
    print(f"the answers differ by at most {np.ptp(found[:, 1::2], axis=1).max():.1e} s")


if __name__ == "__main__":
    main()
