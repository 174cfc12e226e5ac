"""How the commands tell of the trains that they read, and of their findings."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from railcap.cli.terminal import say

if TYPE_CHECKING:
    import pandas as pd

    from railcap.model.railway import Railway

_NOUNS = {"error": "error", "warning": "warning", "info": "note"}


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "train"), counted(1200, "train")
    ('1 train', '1,200 trains')
    """
    return f"{count:,} {noun}{'s' * (count != 1)}"


def print_heading(railway: "Railway") -> None:
    settings, counts = railway.settings, railway.counts
    when = f"{railway.date:%A} {railway.date}" if railway.date else settings.year
    say(f"{settings.name}, {when}" if when and str(when) not in settings.name else settings.name)
    if settings.note:
        say(settings.note)
    fates = f"{counts.used:,} used, {counts.merged:,} merged, {counts.dropped:,} dropped"
    earlier = f"; {counts.carried_over:,} more still running from earlier days" * bool(counts.carried_over)
    say(f"{counted(counts.read, 'train')} read: {fates}{earlier}")


def print_findings(findings: "pd.DataFrame") -> None:
    for row in findings.itertuples():
        say(f"{_NOUNS[row.severity].capitalize()} ({row.code}), {row.where}: {row.message}")


def tally(findings: "pd.DataFrame") -> str:
    counts = Counter(findings["severity"])
    return ", ".join(counted(counts[severity], noun) for severity, noun in _NOUNS.items())


def print_written(out: Path, files: Sequence[Path]) -> None:
    """A shapefile is named once, for all its parts."""
    parts = {".shx", ".dbf", ".prj", ".cpg", ".qml"}
    say(f"Wrote to {out}: {', '.join(file.name for file in files if file.suffix not in parts)}")
