"""One statement beside another: of another year, or of a scenario in the same year."""

from dataclasses import dataclass, field

import pandas as pd

from railcap.statement.result import Statement
from railcap.statement.years.history import History
from railcap.statement.years.history_columns import change_name
from railcap.statement.years.restating import MEASURES, NODE_MEASURES
from railcap.views.tables import node_rows, scheme_of, section_rows


@dataclass(frozen=True)
class Comparison:
    """``label`` names the ``other``. Years go through their ``history``, which compares like with like."""

    statement: Statement
    other: Statement
    label: str
    history: History | None = None
    _known: dict[tuple[str, bool], pd.DataFrame] = field(default_factory=dict, init=False, compare=False)

    def changes(self, window: str, *, nodes: bool = False) -> pd.DataFrame:
        """Each measure less the other's, indexed by section or point; NaN where they cannot be compared."""
        if (window, nodes) not in self._known:
            self._known[window, nodes] = self._changes(window, nodes)
        return self._known[window, nodes]

    def _changes(self, window: str, nodes: bool) -> pd.DataFrame:
        rows, measures = (node_rows, list(NODE_MEASURES)) if nodes else (section_rows, list(MEASURES))
        own = rows(self.statement, window)
        if self.history is not None and self.statement.year and self.other.year:
            found = self.history.change_since(self.statement.year, self.other.year, nodes=nodes)
            found = found[found["window"] == window].set_index("point" if nodes else "section")
            return found[list(map(change_name, measures))].set_axis(measures, axis=1).reindex(own.index)
        theirs = rows(self.other, window).reindex(own.index)
        alike = (own["point"] == theirs["point"]) if nodes else (own["points"] == theirs["points"])
        alike &= scheme_of(self.statement) == scheme_of(self.other)
        return (own[measures] - theirs[measures]).where(alike)

    def figures(self, window: str, section: str) -> pd.Series | None:
        """The section's measures in the other statement, if it can be followed there."""
        change = self.changes(window).loc[section]
        own = section_rows(self.statement, window).loc[section, change.index].astype(float)
        return None if pd.isna(change["consumption_pct"]) else (own - change).clip(lower=0).round(4)


def compare(statement: Statement, other: Statement, label: str, history: History | None) -> Comparison | None:
    """None for two years that no history joins: their definitions may differ, and would pass for a change."""
    if history is not None and {statement, other} <= set(history.statements.values()):
        return Comparison(statement, other, label, history)
    return Comparison(statement, other, label) if statement.year == other.year else None


def same_stretch(statement: Statement, other: Statement, section: str) -> str | None:
    """The section of ``statement`` that shares most points with one of ``other``, if any shares a link."""
    points = set(section_rows(other, "day").loc[section, "points"].split("|"))
    shared = section_rows(statement, "day")["points"].map(lambda own: len(points & set(own.split("|"))))
    return str(shared.idxmax()) if shared.max() > 1 else None
