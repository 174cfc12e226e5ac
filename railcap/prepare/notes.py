"""What preparation has to report: findings, and the fate of trains that are not used."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from railcap.model.findings import Finding, Severity, first_few

NAMES_SHOWN = 8
TRAINS_PER_FINDING = 50


@dataclass
class Notes:
    """``dropped`` gives the reason for each train id; ``merged`` the train that an id is part of."""

    findings: list[Finding] = field(default_factory=list)
    dropped: dict[str, str] = field(default_factory=dict)
    merged: dict[str, str] = field(default_factory=dict)

    def add(self, severity: Severity, code: str, where: str, message: str) -> None:
        self.findings.append(Finding(severity, code, where, message))

    def add_for(self, severity: Severity, code: str, ids: Iterable[str], message: str) -> None:
        """One finding for all these trains, points or links, if there are any. It names the first few."""
        if found := sorted(set(ids)):
            self.add(severity, code, found[0], f"{message}: {first_few(found, NAMES_SHOWN)}.")

    def drop(self, trains: Iterable[str], reason: str) -> None:
        for train in trains:
            self.dropped.setdefault(train, reason)

    def include(self, other: "Notes") -> None:
        self.findings += other.findings
        self.dropped |= other.dropped
        self.merged |= other.merged

    def drop_findings(self) -> list[Finding]:
        """Findings that between them name every dropped train with its reason."""
        by_reason = defaultdict(list)
        for train, reason in sorted(self.dropped.items()):
            by_reason[reason.rstrip(".")].append(train)
        found = []
        for reason, trains in sorted(by_reason.items()):
            for first in range(0, len(trains), TRAINS_PER_FINDING):
                some = trains[first : first + TRAINS_PER_FINDING]
                message = f"Dropped {'train' if len(some) == 1 else 'trains'} {', '.join(some)}: {reason}."
                found.append(Finding("warning", "train-dropped", some[0], message))
        return found
