"""The figures of a section or node as labelled facts, and a statement's findings, for panels and pages."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from railcap.statement.result import Statement
from railcap.views import words
from railcap.views.colouring import Colouring
from railcap.views.pyramid import CORNERS
from railcap.views.tables import per_statement, scheme_of, section_rows

FINDINGS_SHOWN = 50

_SEVERITIES = {"error": "To be checked", "warning": "Warning", "info": "Note"}
_BASES = {
    "blocks": "The signal blocks, as given",
    "headway": "The headways, as given",
    "assumed": "Assumptions drawn from the timetable",
}


@dataclass(frozen=True)
class Fact:
    label: str
    value: str
    meaning: str = ""


def section_facts(statement: Statement, row: pd.Series) -> list[Fact]:
    """The figures with the decimals of ``sections.csv``."""
    needed = f"{words.duration(row['occupancy_s'])} of {words.duration(words.window_length_s(row))}"
    facts = [
        Fact(
            "Capacity used",
            words.number(row["consumption_pct"], 2, "%"),
            f"Capacity consumption. {words.consumption_meaning(scheme_of(statement))}",
        ),
        Fact(
            "Time needed",
            words.number(row["occupancy_pct"], 2, "%"),
            f"Occupancy: {needed} on the fullest track, with the trains pushed close together.",
        ),
    ]
    for corner in CORNERS:
        why = " It takes three trains one way." if corner.column == "heterogeneity" else ""
        undefined = pd.isna(row[corner.column])
        facts.append(Fact(corner.label, corner.said(row[corner.column]), corner.meaning + why * undefined))
    return facts


def corner_facts() -> list[Fact]:
    return [Fact(corner.label, "", corner.meaning) for corner in CORNERS]


def definition_facts(row: pd.Series) -> list[Fact]:
    """What the section is, and why it ends where it does."""
    facts = [
        Fact("Worked out from", _BASES[row["basis"]]),
        Fact("Kind of line", words.capital(row["line_type"])),
        Fact(f"Ends at {row['from_name']}", words.capital(row["from_reason"])),
        Fact(f"Ends at {row['to_name']}", words.capital(row["to_reason"])),
        Fact("Id in the files", row["section"]),
    ]
    return [fact for fact in facts if fact.value]


def statement_facts(statement: Statement) -> list[Fact]:
    summary = statement.summary
    facts = [
        Fact("Day", words.date_words(statement)),
        Fact("Railway", words.number(summary["length_km"], 0, "km")),
        Fact("Sections", f"{summary['sections']:,}"),
        Fact("Junctions and line ends", f"{summary['nodes']:,}"),
        Fact(
            "Trains used",
            f"{summary['trains_used']:,}",
            f"Of {summary['trains_read']:,} read, {summary['trains_merged']:,} were merged with another and "
            f"{summary['trains_dropped']:,} dropped. {summary['trains_carried_over']:,} more set out on an "
            "earlier day.",
        ),
    ]
    return [fact for fact in facts if fact.value]


def alternatives(statement: Statement, section: str) -> list[str]:
    """What the section's figure would be if an assumption were wrong, the weightiest first."""
    return [words.alternative_sentence(row) for row in _assumptions_by_section(statement).get(section, ())]


@per_statement
def _assumptions_by_section(statement: Statement) -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = {}
    for row in statement.assumptions.itertuples():
        found.setdefault(row.section, []).append(row)
    return found


def band_totals(statement: Statement, window: str, colouring: Colouring) -> list[tuple[int, float]]:
    """The sections and kilometres in each band of the legend."""
    length_km = section_rows(statement, window)["length_km"]
    band = pd.Series({key: paint.band for key, paint in colouring.sections.items()}).reindex(length_km.index)
    return [(int((band == n).sum()), float(length_km[band == n].sum())) for n in range(len(colouring.bands))]


@per_statement
def findings_by_place(statement: Statement) -> dict[str, list[tuple[str, str]]]:
    """Severity and message, by ``where``."""
    found: dict[str, list[tuple[str, str]]] = {}
    for row in statement.findings.itertuples():
        found.setdefault(row.where, []).append((row.severity, row.message))
    return found


def is_doubted(statement: Statement, where: str) -> bool:
    return any(severity == "error" for severity, _ in findings_by_place(statement).get(where, ()))


@dataclass(frozen=True)
class FindingGroup:
    """The findings of one code. ``shown`` has the place and the message of the first few."""

    severity: str
    severity_words: str
    title: str
    count: int
    shown: tuple[tuple[str, str], ...]


def finding_groups(statement: Statement) -> list[FindingGroup]:
    """The gravest first, with places named as on the map."""
    names = {point.id: point.name for point in statement.railway.network.points}
    names |= section_rows(statement, "day")["name"].to_dict()
    groups = []
    for (severity, code), own in statement.findings.groupby(["severity", "code"], sort=False):
        first = own.head(FINDINGS_SHOWN).itertuples()
        shown = tuple((names.get(row.where, row.where), row.message) for row in first)
        groups.append(FindingGroup(severity, _SEVERITIES[severity], code.replace("-", " "), len(own), shown))
    return groups
