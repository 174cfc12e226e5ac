"""What ``railcap delays`` prints for people."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railcap.cli.delays_output import ROWS_SHOWN, ends, figure, minutes
from railcap.cli.findings import counted
from railcap.cli.terminal import print_table, say

if TYPE_CHECKING:
    import pandas as pd

    from railcap.delays.fit import Curve, DelayFit
    from railcap.delays.knock_on import KnockOn
    from railcap.delays.line import LineKnockOn
    from railcap.delays.passengers import PassengerDelay
    from railcap.statement.asking.delay_questions import ScheduledWaiting
    from railcap.statement.asking.plans import PlanWaiting

_MODELS = {0: "0: alighting × train delay", 1: "1: full foresight", 3: "3: plan, then re-plan"}


def one_line(found: "LineKnockOn", initial_s: float) -> None:
    say(
        f"With {found.buffer_s:,.0f} s of buffer between trains, a delay of {minutes(initial_s)} min reaches "
        f"{counted(found.trains_delayed, 'train')} and costs them {minutes(found.knock_on_s)} min."
    )
    say(f"In all that is {minutes(found.total_delay_s)} min, {found.factor:.2f} times the initial delay.")


def knock_on(found: "KnockOn") -> None:
    whole = found.network
    say(
        f"The mean of {found.days:,} simulated days, ± its 95 % confidence interval"
        if found.days > 1
        else "One day"
    )
    say(
        f"Initial delays of {minutes(whole.initial_s)} min cause "
        f"{minutes(whole.knock_on_s, whole.knock_on_ci_s)} min of knock-on delay."
    )
    say(
        f"At their stops, trains are {figure(whole.delay_s, 0, whole.delay_ci_s)} s late on average, and "
        f"{figure(whole.punctuality_pct, 1, whole.punctuality_ci_pct)} % of arrivals are punctual.\n"
    )
    headers = ["Suffered (min)", "Caused (min)", "Delay (s)", "Punctual (%)"]
    for title, kind, table, column, name in (
        ("Where trains wait most for others", "Section", found.sections, "knock_on_s", ends),
        ("Where initial delays do most harm", "Section", found.sections, "caused_s", ends),
        ("The points with most knock-on delay", "Point", found.nodes, "knock_on_s", lambda row: row.name),
        ("The trains with most knock-on delay", "Train", found.trains, "knock_on_s", lambda row: row.train),
    ):
        rows = [
            (
                *(
                    name(row),
                    minutes(row.knock_on_s, row.knock_on_ci_s),
                    minutes(row.caused_s, row.caused_ci_s),
                ),
                *(
                    figure(row.delay_s, 0, row.delay_ci_s),
                    figure(row.punctuality_pct, 0, row.punctuality_ci_pct),
                ),
            )
            for row in _largest(table, column, ROWS_SHOWN // 2)
        ]
        if rows:
            print_table(title, [kind, *headers], rows)


def passengers(found: "PassengerDelay") -> None:
    headers = ["Passengers", "Stranded", "Total (min)", "Mean (min)", "Punctual (%)", "Trains punctual (%)"]

    def cells(row: Any) -> tuple[str, ...]:
        total = minutes(row.total_delay_s, getattr(row, "total_delay_ci_s", math.nan))
        shares = figure(row.punctuality_pct, 1), figure(row.train_punctuality_pct, 1)
        return figure(row.passengers), figure(row.stranded, 1), total, minutes(row.delay_s), *shares

    title = "Passenger delay" + f", the mean of {found.days} simulated days" * (found.days > 1)
    rows = [(_MODELS[row.generation], *cells(row)) for row in found.generations.itertuples()]
    print_table(title, ["Generation", *headers], rows)
    for kind, table, name in (
        ("Destination", found.stations, lambda row: row.name),
        ("Section", found.sections, ends),
    ):
        if rows := [(name(row), *cells(row)) for row in _largest(table, "total_delay_s")]:
            print_table(f"Most delay, by generation {found.generation}", [kind, *headers], rows)


def waiting(found: "ScheduledWaiting", reference: Path | None) -> None:
    whole = found.network
    say(
        f"The day's {whole.trains:,.0f} trains have {minutes(whole.waiting_s)} min of scheduled waiting "
        f"time, {figure(whole.waiting_pct, 1)} % on top of their unhindered time: "
        f"{minutes(whole.running_s)} min in slower running and "
        f"{minutes(whole.standing_s)} min in longer stops.\n"
    )
    headers = ["Trains", "Waiting (min)", "Of unhindered time (%)"]

    def cells(row: Any) -> tuple[str, ...]:
        return f"{row.trains:,}", minutes(row.waiting_s), figure(row.waiting_pct, 1)

    if rows := [(ends(row), *cells(row)) for row in _largest(found.sections, "waiting_s")]:
        print_table("Where it is spent", ["Section", *headers], rows)
    if rows := [(*_area(row), *cells(row)) for row in found.areas.itertuples()]:
        print_table("The line's trains, as the area widens", ["Area", "km", *headers], rows)
    if people := found.passengers:
        other = f"in {reference}" if reference else "with unhindered trains"
        say(
            f"{people.passengers:,.0f} passengers need {minutes(people.journey_s)} min, against "
            f"{minutes(people.reference_s)} min {other}: "
            f"{minutes(people.waiting_s)} min of scheduled waiting time."
        )
        if people.only_here or people.only_reference or people.neither:
            say(
                f"Not compared: {people.only_here:,.1f} with a journey only here, "
                f"{people.only_reference:,.1f} only in the reference, and {people.neither:,.1f} in neither."
            )


def plan_waiting(found: "PlanWaiting") -> None:
    whole, draws = found.network, counted(len(found.draws), "random timetable")
    if math.isnan(whole.waiting_s):
        say(f"The plan does not fit: in fewer than a quarter of {draws} do all its trains find a path.\n")
    else:
        say(
            f"An hour's {whole.per_hour:g} trains have {minutes(whole.waiting_s)} min of scheduled "
            f"waiting time, {figure(whole.waiting_pct, 1)} % on top of their unhindered time."
        )
        spread = (
            minutes(each).replace("–", "no fit") for each in (whole.best_s, whole.median_s, whole.worst_s)
        )
        say(f"That is the 25 % fractile of {draws}. The best, median and worst: {', '.join(spread)}.\n")
    rows = [
        (row.service, f"{row.per_hour:g}", minutes(row.unhindered_s), minutes(row.waiting_s))
        for row in found.services.itertuples()
    ]
    print_table(
        "A train in that timetable", ["Service", "An hour", "Unhindered (min)", "Waiting (min)"], rows
    )
    if rows := [
        (*_area(row), minutes(row.waiting_s), figure(row.waiting_pct, 1)) for row in found.areas.itertuples()
    ]:
        headers = ["Area", "km", "Waiting (min an hour)", "Of unhindered time (%)"]
        print_table("The line's services, as the area widens", headers, rows)


def fit(found: "DelayFit") -> None:
    rows = [
        (
            "Per train" if each.measure == "train" else "Of a slot",
            _formula(each),
            f"{each.r2:.2f}",
            f"{each.p_value:.2g}",
            each.quality,
        )
        for each in found.curves
    ]
    title = f"Delay in seconds at a utilisation of u %, from {len(found.slots):,} slots"
    print_table(title, ["Delay", "Curve", "R²", "p", "Fit"], rows)
    measure = "per train" if found.best.measure == "train" else "in a slot"
    qualities = {each.model: each.quality for each in found.curves[-2:]}
    for row in found.levels.itertuples():
        reached = (
            "at no utilisation from 0 to 100 %"
            if math.isnan(row.utilisation_pct)
            else f"at {row.utilisation_pct:g} %"
        )
        beyond = ", outside the measured range" * row.extrapolated
        by = f"by the {row.model} fit, which is {qualities[row.model]}"
        say(f"{row.level_s:g} s {measure}: {reached}{beyond}, {by}.")
    if scheme := found.scheme():
        say(f"\nTo use the {found.best.model} fit as a study's scheme:\n\n{scheme}")


def _formula(curve: "Curve") -> str:
    if curve.model == "exponential":
        return f"{curve.a:.4g} × exp({curve.b:.4g} u)"
    return f"{curve.a:.4g} {'+' if curve.b >= 0 else '−'} {abs(curve.b):.4g} u"


def _area(row: Any) -> tuple[str, str]:
    return f"{counted(row.steps, 'section')} further" if row.steps else "The line alone", figure(
        row.length_km
    )


def _largest(table: "pd.DataFrame", column: str, count: int = ROWS_SHOWN) -> Any:
    return table[table[column] > 0].nlargest(count, column).itertuples()
