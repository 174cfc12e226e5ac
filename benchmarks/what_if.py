"""The dashboard's what-if on the Romanian network: more trains and each remedy, on the fullest sections.

The baseline states the whole changed railway again. Run it with ``python -m benchmarks.what_if``.
"""

import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from benchmarks.measure import data_folder
from railcap import Statement, make_statement, read_study, what_if
from railcap.lines.section import SectionCalculation
from railcap.model.changes import AddTrains, Change
from railcap.statement.assemble import state_railway
from railcap.whatif.remedies import remedies_for

DATE, SECTIONS, TARGET_S = "2026-03-11", 10, 2.0
# These move trains, and with them others all over the country. They can miss the target.
RETIMING = ("even-speeds", "better-order")


def main() -> None:
    base = make_statement(read_study(data_folder() / "gtfs" / "ro-2026.zip", date=DATE))
    seconds = defaultdict(list)
    for name, changes in _trials(base):
        start = time.process_time()
        after = what_if(base, changes)
        seconds[name].append(time.process_time() - start)
    for name, found in seconds.items():
        print(f"{name}: {len(found)} trials, median {median(found):.2f} s, longest {max(found):.2f} s")
    start = time.perf_counter()
    state_railway(after.railway, after.division)
    print(f"Baseline, the whole statement again: {time.perf_counter() - start:.2f} s")
    missed = [name for name, found in seconds.items() if max(found) > TARGET_S]
    print(f"Above the target of {TARGET_S:g} s: {', '.join(missed) or 'none'}")
    if not all(name.startswith(RETIMING) for name in missed):
        sys.exit("A target was missed.")


def _trials(base: Statement) -> Iterator[tuple[str, Sequence[Change]]]:
    sections = {section.id: section for section in base.division}
    for row in base.sections.query("window == 'peak'").nlargest(SECTIONS, "consumption_pct").itertuples():
        route = tuple(row.points.split("|"))
        yield "4 pairs in free paths", [AddTrains(like="freight", via=route, pairs=True, count=4)]
        yield "a pair in the peak", [AddTrains(like="freight", via=route, pairs=True, departure=row.start)]
        calculation = SectionCalculation(base.traffic, sections[row.section])
        for remedy in remedies_for(calculation, calculation.peak):
            yield remedy.name, remedy.changes


if __name__ == "__main__":
    main()
