"""``railcap statement`` with all outputs, and ``railcap --help``. Run ``python -m benchmarks.statement``.

The baseline of a feed is a Python process that only reads its tables with pandas.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import cost, data_folder

FEEDS = (("ro-2025.zip", "2025-03-12", 12), ("india-2025.zip", "2025-12-26", 40))

READ_TABLES = """
import sys, zipfile, pandas
with zipfile.ZipFile(sys.argv[1]) as feed:
    names = [name for name in feed.namelist() if name.endswith(".txt")]
    tables = [pandas.read_csv(feed.open(name), dtype=str) for name in names]
"""


def main() -> None:
    baselines = []
    for name, date, aim in FEEDS:
        feed = data_folder() / "gtfs" / name
        baselines.append(baseline := cost("-c", READ_TABLES, feed, repeats=3))
        print(f"{name}: baseline {baseline}")
        with TemporaryDirectory() as folder:
            command = ("-m", "railcap", "statement", feed, "--date", date, "--out", Path(folder) / "out")
            for run in ("first run, with compiling", "next run"):
                found = cost(*command, env={"NUMBA_CACHE_DIR": str(Path(folder) / "compiled")})
                print(f"  {run}: {found}, {found.seconds / baseline.seconds:.1f} × (aim: {aim} ×)")
    found = cost("-m", "railcap", "--help", repeats=3)
    print(f"--help: {found}, {found.seconds / baselines[0].seconds:.2f} × the first baseline (aim: 0.5 ×)")


if __name__ == "__main__":
    main()
