"""Keep the sections of an earlier statement, with their ids, so that the years can be compared."""

from dataclasses import replace

from railcap.lines.division import cut_reasons, divide
from railcap.model.findings import Finding, first_few
from railcap.model.railway import Railway
from railcap.model.way import Section
from railcap.statement.result import Statement
from railcap.statement.years.same_ways import Counterparts

KEPT = "kept from the earlier statement"

_MOST_NAMED = 10


def divide_as_before(railway: Railway, previous: Statement) -> tuple[tuple[Section, ...], Finding]:
    """The study's own sections go first. Lines that no kept section covers are divided afresh."""
    counterparts, reasons = Counterparts(previous.railway.network, railway.network), cut_reasons(railway)
    kept = []
    for section in previous.division:
        if twins := counterparts.most_of(section.way):
            first, last = (reasons.get(twins.there.points[end], KEPT) for end in (0, -1))
            kept.append(replace(section, way=twins.there, from_reason=first, to_reason=last))
    division = divide(railway, kept)
    same = {section.id for section in set(division).intersection(kept)}
    same |= {spec.id for spec in railway.settings.sections}
    lost = [section.id for section in previous.division if section.id not in same]
    return division, _finding(previous, lost, bool(kept))


def _finding(previous: Statement, lost: list[str], any_found: bool) -> Finding:
    count = len(previous.division)
    if not any_found:
        message = (
            f"None of the sections of {previous.name!r} lies on this network, so it was divided afresh. "
            "Check that the earlier statement is of the same railway."
        )
        return Finding("warning", "previous-unmatched", "network", message)
    message = f"{count - len(lost)} of the {count} sections of {previous.year or previous.name} were kept."
    if lost:
        named = first_few(lost, _MOST_NAMED)
        message += f" The others have lost most of their line, or the study redraws them: {named}"
    return Finding("info", "sections-kept", "network", message)
