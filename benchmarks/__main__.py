"""Run every benchmark, each in a process of its own."""

import subprocess
import sys

NAMES = ("kernel", "nodes", "statement", "scaling", "what_if", "delays", "dashboard", "track_counts")

failed = []
for name in NAMES:
    print(f"\n== {name}", flush=True)
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
        failed.append(name)
if failed:
    sys.exit(f"These did not finish, or missed an aim: {', '.join(failed)}")
