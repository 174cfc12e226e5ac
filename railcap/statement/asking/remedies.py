"""What would help a full section: each usual remedy as a scenario, ranked by the points that it gains."""

from collections.abc import Sequence

import pandas as pd

from railcap.lines.section import SectionCalculation
from railcap.model.columns import Column
from railcap.model.errors import InputError, Problem, suggest
from railcap.model.progress import Progress, silent
from railcap.model.railway import Railway
from railcap.model.scheme import interval_of
from railcap.model.study import Scenario, Study
from railcap.model.way import Section
from railcap.model.window import given_windows
from railcap.statement.asking.preparing import railway_of
from railcap.statement.columns import frame_of
from railcap.statement.result import Statement
from railcap.whatif.loads import traffic_of
from railcap.whatif.remedies import Remedy, remedies_for
from railcap.whatif.scenario import apply_scenario

REMEDY_COLUMNS = (
    Column("section", "text", "Section", "The section's id"),
    Column("window", "text", "Window", "For peak, the fullest two hours before and after, which may differ"),
    Column("remedy", "text", "Remedy", "Its kind"),
    Column("description", "text", "What is done", "The remedy in words"),
    Column("before_pct", "number", "Before", "The section's consumption as it is", "%"),
    Column("after_pct", "number", "After", "Its consumption with the remedy", "%"),
    Column("gain_points", "number", "Gain", "Before less after; below 0 the remedy does harm", "points"),
    Column("interval", "text", "Interval", "The class that the new consumption falls in"),
    Column("retimed", "integer", "Trains re-timed", "Trains that must give way because of it, anywhere"),
    Column("runs", "boolean", "Can run", "Every train that had to give way found a path"),
)


def rank_remedies(
    source: Study | Statement,
    section: str | None = None,
    window: str = "peak",
    *,
    progress: Progress = silent,
) -> pd.DataFrame:
    """A row for each remedy that applies to a section, the greatest gain first. Costs are not weighed.

    Without a ``section``, the fullest is taken. The column ``changes`` holds what ``what_if`` takes.
    """
    railway, division = railway_of(source, progress=progress)
    known = ["day", "peak", *(each.name for each in given_windows(railway.settings))]
    if window not in known:
        mend = suggest(window, known, f"Use one of: {', '.join(known)}.")
        raise InputError(Problem("--window", f"there is no window {window!r}.", mend))
    chosen = (
        _fullest(source, railway, division, window) if section is None else _named(railway, division, section)
    )
    calculation = SectionCalculation(traffic_of(railway), chosen)
    before_pct = round(calculation.state(calculation.window(window)).worst.consumption_pct, 2)
    remedies, rows = remedies_for(calculation, calculation.window(window)), []
    for done, remedy in enumerate(remedies):
        progress("Trying the remedies", done / len(remedies))
        after_pct, codes = _tried(railway, division, remedy, division.index(chosen), window)
        values = (
            *(chosen.id, window, remedy.name, remedy.words, before_pct, after_pct, before_pct - after_pct),
            *(
                interval_of(railway.settings.statement, after_pct),
                codes.count("retimed"),
                "no-path" not in codes,
            ),
        )
        rows.append(dict(zip((column.name for column in REMEDY_COLUMNS), values, strict=True)))
    table = frame_of(REMEDY_COLUMNS, rows).assign(changes=[remedy.changes for remedy in remedies])
    return table.sort_values(["runs", "gain_points"], ascending=False, kind="stable", ignore_index=True)


def _tried(
    railway: Railway, division: Sequence[Section], remedy: Remedy, place: int, window: str
) -> tuple[float, list[str]]:
    """The section's consumption with the remedy, and the codes of the findings that it brings."""
    after, sections = apply_scenario(railway, division, Scenario(remedy.name, remedy.changes))
    codes = [finding.code for finding in after.findings[len(railway.findings) :]]
    return round(_consumption_pct(after, sections[place], window), 2), codes


def _consumption_pct(railway: Railway, section: Section, window: str) -> float:
    calculation = SectionCalculation(traffic_of(railway), section)
    return calculation.state(calculation.window(window)).worst.consumption_pct


def _fullest(
    source: Study | Statement, railway: Railway, division: Sequence[Section], window: str
) -> Section:
    if not isinstance(source, Statement):
        return max(division, key=lambda section: _consumption_pct(railway, section, window))
    rows = source.sections[source.sections["window"] == window]
    return _named(railway, division, rows.at[rows["consumption_pct"].idxmax(), "section"])


def _named(railway: Railway, division: Sequence[Section], name: str) -> Section:
    """By its id, or by the ids or names of its two ends with a comma between them."""
    words = {word.strip().casefold() for word in name.split(",")}
    for section in sorted(division, key=lambda each: each.id != name):
        ends = [railway.network.points[section.way.points[end]] for end in (0, -1)]
        if section.id == name or all(words & {point.id.casefold(), point.name.casefold()} for point in ends):
            return section
    mend = suggest(
        name, [each.id for each in division], "Use an id from sections.csv, or its two ends, as in A,B."
    )
    raise InputError(Problem("--section", f"there is no section {name!r}.", mend))
