"""Ten times the network, and ten times the trains. Run ``python -m benchmarks.scaling``.

The feeds are invented: a main line with branches, each with stopping and fast trains. The baseline is
the same feed at a tenth of the size.
"""

import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.measure import cost

STOPS = 12
AIM = 12


def write_feed(path: Path, branches: int, trains_each_way: int) -> None:
    stops, calls = {}, []
    for branch in range(branches):
        lon, lat = 0.1 * branch, 0.0
        main = [(f"M{branch * STOPS + i}", lon + 0.1 * i / STOPS, lat) for i in range(STOPS + 1)]
        side = [main[0], *((f"B{branch}-{i}", lon, lat + 0.03 * i) for i in range(1, STOPS))]
        stops |= {name: (name, name, 10 + x * 4, 45 + y) for name, x, y in main + side}
        for route, line, count in (("main", main, trains_each_way), ("side", side, trains_each_way // 4)):
            for number in range(2 * count):
                fast = number // 2 % 3 == 0
                start_s = 18_000 + number // 2 * 64_800 // count + 97 * (branch % 7)
                for place, (name, _, _) in enumerate(line[:: -1 if number % 2 else 1]):
                    if not fast or place in (0, len(line) // 2, len(line) - 1):
                        time_s = start_s + place * (150 if fast else 160)
                        clock = f"{time_s // 3600}:{time_s // 60 % 60:02d}:{time_s % 60:02d}"
                        calls.append((f"{route}{branch}-{number}", name, place, clock, clock))
    columns = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"]
    times = pd.DataFrame(calls, columns=columns)
    tables = {
        "stops": pd.DataFrame(stops.values(), columns=["stop_id", "stop_name", "stop_lon", "stop_lat"]),
        "stop_times": times,
        "trips": times[["trip_id"]].drop_duplicates().assign(route_id="R", service_id="S"),
        "routes": pd.DataFrame([{"route_id": "R", "route_short_name": "R", "route_type": 2}]),
        "calendar_dates": pd.DataFrame([{"service_id": "S", "date": 20260311, "exception_type": 1}]),
    }
    with zipfile.ZipFile(path, "w") as feed:
        for name, table in tables.items():
            feed.writestr(f"{name}.txt", table.to_csv(index=False))


def main() -> None:
    for what, sizes in (("network", ((10, 30), (100, 30))), ("trains on each line", ((10, 30), (10, 300)))):
        costs = []
        for size in sizes:
            with TemporaryDirectory() as name:
                folder = Path(name)
                write_feed(folder / "feed.zip", *size)
                costs.append(cost("-m", "railcap", "statement", folder / "feed.zip", "--out", folder / "out"))
        small, large = costs
        print(
            f"Ten times the {what}: from {small} to {large}; {large.seconds / small.seconds:.1f} × the time, "
            f"{large.megabytes / small.megabytes:.1f} × the memory (aim: {AIM} ×)"
        )


if __name__ == "__main__":
    main()
