"""``railcap statement`` with all outputs, and ``railcap --help``. Run ``python -m benchmarks.statement``.

The baseline of a feed is a Python process that only reads its tables with pandas. A shared machine's speed
drifts, so the baseline and the runs take turns, and their medians are compared.
"""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.measure import Cost, cost, data_folder

# Each with its aim, and the number of rounds.
FEEDS = (("ro-2025.zip", "2025-03-12", 12, 25), ("india-2025.zip", "2025-12-26", 40, 3))

READ_TABLES = """
import sys, zipfile, pandas
with zipfile.ZipFile(sys.argv[1]) as feed:
    names = [name for name in feed.namelist() if name.endswith(".txt")]
    tables = [pandas.read_csv(feed.open(name), dtype=str) for name in names]
"""


def one_round(feed: Path, date: str) -> dict[str, Cost]:
    with TemporaryDirectory() as folder:
        command = ("-m", "railcap", "statement", feed, "--date", date, "--out", Path(folder) / "out")
        env = {"NUMBA_CACHE_DIR": str(Path(folder) / "compiled")}
        return {
            "first run, with compiling": cost(*command, env=env),
            "baseline": cost("-c", READ_TABLES, feed),
            "next run": cost(*command, env=env),
            "--help": cost("-m", "railcap", "--help"),
        }


def main() -> None:
    for name, date, aim, count in FEEDS:
        rounds = [one_round(data_folder() / "gtfs" / name, date) for _ in range(count)]
        seconds = {run: [each[run].seconds for each in rounds] for run in rounds[0]}
        print(f"{name}, {count} rounds (aim: {aim} ×; for --help 0.5 × Romania's baseline)")
        for run, found in seconds.items():
            ratio = median(found) / median(seconds["baseline"])
            spread = f"{median(found):.2f} s ({min(found):.2f} to {max(found):.2f})"
            print(f"  {run}: {spread}, {ratio:.2f} ×, {max(each[run].megabytes for each in rounds):.0f} MB")


if __name__ == "__main__":
    main()
