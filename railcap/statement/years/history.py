"""The overlapping statement: several years of one railway, and the trend across them (Landex 5.6)."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import geopandas as gpd
import pandas as pd

from railcap.model.errors import InputError, Problem, raise_problems
from railcap.model.progress import Progress, silent
from railcap.statement.columns import frame_of
from railcap.statement.result import Statement
from railcap.statement.saved.store import read_statement
from railcap.statement.tables import Table
from railcap.statement.years import history_columns as tables
from railcap.statement.years.chain import Chain
from railcap.statement.years.changes import changes_of
from railcap.statement.years.history_columns import change_name, trend_of
from railcap.statement.years.restating import MEASURES, NODE_MEASURES
from railcap.statement.years.step import Step


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """Several years of one railway.

    ``statements`` are by year, the earliest first. ``trend`` and ``node_trend`` are GeoDataFrames, and
    ``overlap``, ``node_overlap``, ``steps`` and ``changes`` DataFrames, each with the columns of the CSV
    file of its name. ``all_steps`` and ``node_steps`` are internal: the steps of every year's sections and
    nodes, with that ``year``.
    """

    statements: Mapping[int, Statement]
    overlap: pd.DataFrame
    node_overlap: pd.DataFrame
    changes: pd.DataFrame
    all_steps: pd.DataFrame
    node_steps: pd.DataFrame

    @property
    def years(self) -> list[int]:
        return list(self.statements)

    @property
    def latest(self) -> Statement:
        return self.statements[self.years[-1]]

    @cached_property
    def steps(self) -> pd.DataFrame:
        own = self.all_steps[self.all_steps["year"] == self.years[-1]]
        return own[tables.STEPS.names].reset_index(drop=True)

    @cached_property
    def trend(self) -> gpd.GeoDataFrame:
        return self._trend(tables.TREND, self.latest.sections, self.all_steps, MEASURES)

    @cached_property
    def node_trend(self) -> gpd.GeoDataFrame:
        return self._trend(tables.NODE_TREND, _on_map(self.latest), self.node_steps, NODE_MEASURES)

    def change_since(self, year: int, other: int, *, nodes: bool = False) -> pd.DataFrame:
        """How much fuller each section of ``year`` is than it was, or will be, in ``other``, like for like.

        A row for each ``section`` (or ``point``) and ``window``, with ``trend`` and the ``change_`` columns
        of the trend. They are NaN where the two years cannot be compared.
        """
        key, rows, steps, measures = self._of(year, nodes)
        low, high = sorted((self.years.index(year), self.years.index(other)))
        between = steps[steps["to_year"].isin(self.years[low + 1 : high + 1])]
        sums = _summed(between, key, measures)
        names = [change_name(measure) for measure in measures]
        found = rows[[key, "window"]].join(sums.loc[sums["steps"] == high - low, names], on=[key, "window"])
        found[names] = 0.0 if year == other else found[names] * (1 if other < year else -1) + 0.0
        return found.assign(trend=found["change_points"].map(trend_of)).reset_index(drop=True)

    def series(self, year: int, id: str, window: str, *, nodes: bool = False) -> pd.DataFrame:
        """A section (or node) of ``year`` in every year that it can be followed to, a row for each.

        The measures are like for like: those published in ``year``, carried to the other years by the
        yearly changes. ``published_pct`` is the consumption that each year's own statement gave, where it
        had a section on the same stretch.
        """
        key, rows, steps, measures = self._of(year, nodes)
        own = rows[(rows[key] == id) & (rows["window"] == window)]
        if own.empty:
            raise KeyError(f"{year} has no {key} {id!r} with a window {window!r}")
        steps = steps[(steps[key] == id) & (steps["window"] == window)].sort_values("to_year")
        levels = {year: own[list(measures)].to_numpy(float)[0]}
        published = {year: float(own["consumption_pct"].iloc[0])}
        spans = list(zip(steps.itertuples(), _differences(steps, measures).to_numpy(), strict=True))
        for step, change in spans:
            if step.from_year >= year:
                levels[step.to_year] = levels[step.from_year] + change
                published[step.to_year] = step.published_pct
        for step, change in reversed(spans):
            if step.to_year <= year:
                levels[step.from_year] = levels[step.to_year] - change
                published[step.from_year] = step.published_pct
        found = [(each, *levels[each].round(4), published[each]) for each in sorted(levels)]
        return pd.DataFrame(found, columns=["year", *measures, "published_pct"])

    def __repr__(self) -> str:
        return f"<History {self.latest.name!r}: {', '.join(map(str, self.years))}>"

    def _of(self, year: int, nodes: bool) -> tuple[str, pd.DataFrame, pd.DataFrame, tuple[str, ...]]:
        statement, steps = self.statements[year], self.node_steps if nodes else self.all_steps
        own = steps[steps["year"] == year]
        if nodes:
            return "point", pd.DataFrame(_on_map(statement)), own, NODE_MEASURES
        return "section", pd.DataFrame(statement.sections), own, MEASURES

    def _trend(
        self, table: Table, rows: gpd.GeoDataFrame, steps: pd.DataFrame, measures: Sequence[str]
    ) -> gpd.GeoDataFrame:
        key, last = table.shape_of, self.years[-1]
        sums = _summed(steps[steps["year"] == last], key, measures)
        found = pd.DataFrame(rows).join(sums, on=[key, "window"]).reset_index(drop=True)
        found["first_year"], found["last_year"] = found["first_year"].fillna(last), last
        found["trend"], found["rebuilt"] = found["change_points"].map(trend_of), found["rebuilt"].eq(True)
        frame = frame_of(table.columns, found[table.names].to_dict("records"))
        return gpd.GeoDataFrame(frame, geometry=rows.geometry.to_numpy(), crs=rows.crs)


def make_history(
    statements: Iterable[Statement | str | os.PathLike[str]], *, progress: Progress = silent
) -> History:
    """Compare the statements of several years, or the saved statements at these paths, in any order.

    Each year is compared with the one before it under one definition, so that a redrawn section, another
    scheme or another assumption never passes for a change in traffic. Raises ``InputError`` unless each
    statement has a year of its own and shares some line with the one before it.
    """
    by_year = _by_year(statements)
    steps = dict(zip(list(by_year)[1:], map(_step, pairwise(by_year.values())), strict=True))
    chain = Chain(by_year, steps, progress)
    changes = ({"year": year, **asdict(each)} for year, step in steps.items() for each in changes_of(step))
    return History(
        statements=by_year,
        overlap=frame_of(tables.OVERLAP.columns, chain.overlap()),
        node_overlap=frame_of(tables.NODE_OVERLAP.columns, chain.node_overlap()),
        changes=frame_of(tables.CHANGES.columns, changes),
        all_steps=frame_of(tables.ALL_STEP_COLUMNS, chain.section_steps()),
        node_steps=frame_of(tables.NODE_STEP_COLUMNS, chain.node_steps()),
    )


def _by_year(given: Iterable[Any]) -> dict[int, Statement]:
    by_year: dict[int, Statement] = {}
    problems: list[Problem] = []
    mend = "Set `year` in its study.toml, or give --date, and state it again."
    for each in given:
        try:
            statement = each if isinstance(each, Statement) else read_statement(each)
        except InputError as error:
            problems += error.problems
            continue
        where = statement.name if each is statement else str(each)
        if statement.year is None:
            problems.append(Problem(where, "the statement has no year.", mend))
        elif statement.year in by_year:
            message = f"{by_year[statement.year].name!r} is also a statement of {statement.year}."
            problems.append(Problem(where, message, f"Give one statement for each year. {mend}"))
        else:
            by_year[statement.year] = statement
    raise_problems(problems)
    if not by_year:
        raise InputError(Problem("history", "no statement is given.", "Give one for each year."))
    return dict(sorted(by_year.items()))


def _step(years: tuple[Statement, Statement]) -> Step:
    step = Step(*years)
    if not any(step.forward.common(section.way) for section in step.before.division):
        message = f"it shares no line with {step.before.name!r} of {step.before.year}."
        mend = "Give statements of one railway, whose points keep their ids, names or places."
        raise InputError(Problem(f"{step.after.name} ({step.after.year})", message, mend))
    return step


def _on_map(statement: Statement) -> gpd.GeoDataFrame:
    return statement.nodes[statement.nodes["on_map"]]


def _differences(steps: pd.DataFrame, measures: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            change_name(name): (steps[f"after_{name}"] - steps[f"before_{name}"]).astype(float)
            for name in measures
        }
    )


def _summed(steps: pd.DataFrame, key: str, measures: Sequence[str]) -> pd.DataFrame:
    """By id and window. A measure that is undefined in one of the years has no sum."""
    changes, by = _differences(steps, measures), [steps[key], steps["window"]]
    sums = changes.groupby(by).sum().mask(changes.isna().groupby(by).any()).round(4) + 0.0
    groups = steps.groupby(by)
    return sums.assign(
        first_year=groups["from_year"].min(), steps=groups.size(), rebuilt=groups["rebuilt"].any()
    )
