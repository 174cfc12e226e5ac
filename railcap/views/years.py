"""One statement beside another: of another year, or of a scenario."""

import pandas as pd

from railcap.statement.result import Statement
from railcap.views.tables import scheme_of, section_rows


def matching_rows(statement: Statement, other: Statement, window: str) -> pd.DataFrame:
    """The other's rows for the sections that both cut alike, indexed by this statement's ids.

    Figures by different schemes cannot be compared, so then there are none.
    """
    own, theirs = section_rows(statement, window), section_rows(other, window)
    if scheme_of(statement) != scheme_of(other):
        return theirs.iloc[:0]
    by_course = dict(zip(_courses(theirs), theirs.index, strict=True))
    pairs = {
        key: by_course[way] for key, way in zip(own.index, _courses(own), strict=True) if way in by_course
    }
    return theirs.loc[list(pairs.values())].set_axis(list(pairs))


def _courses(rows: pd.DataFrame) -> list[tuple[str, bool]]:
    return list(zip(rows["section"], rows["one_way"], strict=True))


def change_points(statement: Statement, other: Statement, window: str) -> pd.Series:
    """For each section, its consumption less the other's; NaN without a match."""
    own = section_rows(statement, window)["consumption_pct"]
    return own - matching_rows(statement, other, window)["consumption_pct"].reindex(own.index)
