"""``railcap delays``: what a full line costs in minutes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railcap.cli import delays_output as output
from railcap.cli import delays_report as report
from railcap.cli import options
from railcap.cli.terminal import print_json, progress
from railcap.model.clock import DAY_S
from railcap.model.errors import InputError, Problem, raise_problems

if TYPE_CHECKING:
    import pandas as pd

_OPTIONS = "options"


def _option(name: str, words: str, metavar: str = "N") -> Any:
    return typer.Option(name, metavar=metavar, help=words, show_default=False)


Seed = Annotated[int | None, _option("--seed", "The same seed gives the same result. Default: 0.")]
Supplement = Annotated[
    float | None, _option("--supplement-pct", "The share of a running time that is won back. Default: 5.")
]
Punctual = Annotated[float | None, _option("--punctual-s", "The most delay that is punctual. Default: 150.")]
Transfer = Annotated[float | None, _option("--transfer-s", "The least time to change trains. Default: 60.")]
Initial = Annotated[Path | None, _option("--initial", "Initial delays, in place of random ones.", "FILE")]
Od = Annotated[Path | None, _option("--od", "An origin-destination table. Default: the study's.", "FILE")]

delays = typer.Typer(
    help="Knock-on delay, waiting time, passenger delay, and fits to measured delay.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


def register(app: typer.Typer) -> None:
    app.add_typer(delays, name="delays")


@delays.command("knock-on")
def knock_on(
    study: Annotated[
        Path | None, typer.Argument(metavar="[STUDY]", help="A study, a timetable or a saved statement.")
    ] = None,
    headway_s: Annotated[float | None, _option("--headway-s", "One line: the least headway.")] = None,
    occupancy_pct: Annotated[float | None, _option("--occupancy-pct", "One line: its occupancy.")] = None,
    stretches: Annotated[
        int | None, _option("--stretches", "One line of single track: its stretches between crossings.")
    ] = None,
    initial_s: Annotated[float | None, _option("--initial-s", "One initial delay.")] = None,
    train: Annotated[str | None, _option("--train", "The study's train that has that delay.", "ID")] = None,
    at: Annotated[str | None, _option("--at", "Where it has. Default: at its start.", "POINT")] = None,
    initial: Initial = None,
    days: Annotated[int | None, _option("--days", "Days to simulate. Default: 100.")] = None,
    seed: Seed = None,
    supplement_pct: Supplement = None,
    punctual_s: Punctual = None,
    date: options.Date = None,
    route_types: options.RouteTypes = None,
    out: output.Out = None,
    as_json: output.Json = False,
) -> None:
    """How delays spread: simulated for a study, or in closed form for one line."""
    settings = {"days": days, "seed": seed, "supplement_pct": supplement_pct, "punctual_s": punctual_s}
    if study is None:
        _refuse("it needs a study.", train=train, at=at, initial=initial, date=date, out=out, **settings)
        _one_line(headway_s, occupancy_pct, initial_s, stretches, as_json)
        return
    _refuse(
        "it is for one line, without a study.",
        headway_s=headway_s,
        occupancy_pct=occupancy_pct,
        stretches=stretches,
    )
    given = _one_delay(train, at, initial_s, initial)
    if given is not None:
        _refuse("given delays make one day, with nothing random.", days=days, seed=seed)
    from railcap.statement.asking.delay_questions import simulate_delays

    with progress() as watch, _naming_options():
        source = output.open_source(study, date, route_types, out)
        found = simulate_delays(source, initial=given, progress=watch, **settings)
    about = output.about(source, as_json)
    if not as_json:
        report.knock_on(found)
    summary = {**about, "days": found.days, **output.record(found.network)}
    tables = {"sections": found.sections, "nodes": found.nodes, "trains": found.trains}
    output.finish("knock-on", summary, tables, found.findings, out, as_json, {"realised.csv": found.realised})


def _one_line(
    headway_s: float | None,
    occupancy_pct: float | None,
    initial_s: float | None,
    stretches: int | None,
    as_json: bool,
) -> None:
    from railcap.delays.line import line_knock_on

    if headway_s is None or occupancy_pct is None or initial_s is None:
        mend = "Name a study, or give all of --headway-s, --occupancy-pct and --initial-s."
        raise InputError(Problem("delays knock-on", "there is nothing to calculate from.", mend))
    found = line_knock_on(headway_s, occupancy_pct, initial_s, 1 if stretches is None else stretches)
    if as_json:
        print_json({name: round(value, 2) for name, value in asdict(found).items()})
    else:
        report.one_line(found, initial_s)


def _one_delay(
    train: str | None, at: str | None, initial_s: float | None, file: Path | None
) -> "pd.DataFrame | Path | None":
    if file is not None:
        _refuse("--initial gives the delays.", train=train, at=at, initial_s=initial_s)
    if (train, at, initial_s) == (None, None, None):
        return file
    if train is None or initial_s is None:
        mend = "Give both --train and --initial-s."
        raise InputError(Problem("delays knock-on", "one delay needs a train and a size.", mend))
    if not 0 <= initial_s <= DAY_S:
        mend = f"Give a delay from 0 to {DAY_S} s."
        raise InputError(Problem("--initial-s", f"it cannot be {initial_s:g}.", mend))
    import pandas as pd

    table = pd.DataFrame({"train": [train], "point": [at or ""], "delay_s": [initial_s]})
    table.attrs["source"] = _OPTIONS
    return table


@delays.command()
def passengers(
    study: options.StudyPath,
    od: Od = None,
    realised: Annotated[
        Path | None, _option("--realised", "What happened. Default: simulated.", "FILE")
    ] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="What the realised table leaves out ran, and was not cancelled.")
    ] = False,
    initial: Initial = None,
    generation: Annotated[int, _option("--generation", "The model of the details: 0, 1 or 3 (default).")] = 3,
    replan_s: Annotated[
        float | None, _option("--replan-s", "Later than this, they re-plan. Default: 149.")
    ] = None,
    transfer_s: Transfer = None,
    punctual_s: Punctual = None,
    days: Annotated[int | None, _option("--days", "Days to simulate. Default: 10.")] = None,
    seed: Seed = None,
    supplement_pct: Supplement = None,
    date: options.Date = None,
    route_types: options.RouteTypes = None,
    out: output.Out = None,
    as_json: output.Json = False,
) -> None:
    """How late the passengers are, beside how late the trains are."""
    from railcap.statement.asking.delay_questions import passenger_delays

    if realised is None:
        _refuse("it needs --realised.", partial=partial or None)
        if initial is not None:
            _refuse("given delays make one day, with nothing random.", days=days, seed=seed)
    else:
        _refuse("nothing is simulated with --realised.", days=days, seed=seed, supplement_pct=supplement_pct)
    settings: dict[str, Any] = {
        "days": days,
        "passenger_days": days,
        "seed": seed,
        "supplement_pct": supplement_pct,
    }
    settings |= {"replan_s": replan_s, "transfer_s": transfer_s, "punctual_s": punctual_s}
    with progress() as watch, _naming_options():
        source = output.open_source(study, date, route_types, out)
        found = passenger_delays(
            source,
            od,
            realised,
            partial=partial,
            initial=initial,
            generation=generation,
            progress=watch,
            **settings,
        )
    about = output.about(source, as_json)
    if not as_json:
        report.passengers(found)
    summary = about | {"days": found.days, "generation": found.generation, "no_journey": found.no_journey}
    tables = {"generations": found.generations, "stations": found.stations, "sections": found.sections}
    output.finish("passengers", summary, tables, found.findings, out, as_json, {"od.csv": found.od})


@delays.command()
def waiting(
    study: options.StudyPath,
    via: Annotated[str | None, _option("--via", "A line to study in ever wider areas.", "A,B")] = None,
    od: Od = None,
    reference: Annotated[
        Path | None, _option("--reference", "For passengers. Default: the trains run unhindered.", "STUDY")
    ] = None,
    reference_date: Annotated[
        str | None, _option("--reference-date", "The reference's day. Default: its own.", "YYYY-MM-DD")
    ] = None,
    transfer_s: Transfer = None,
    plan: Annotated[
        Path | None, _option("--plan", "A plan of operation, in place of the timetable.", "FILE")
    ] = None,
    draws: Annotated[int | None, _option("--draws", "Random timetables of the plan. Default: 40.")] = None,
    seed: Seed = None,
    date: options.Date = None,
    route_types: options.RouteTypes = None,
    out: output.Out = None,
    as_json: output.Json = False,
) -> None:
    """The time that trains and passengers lose as planned, in a timetable or a plan of operation."""
    from railcap.statement.asking.delay_questions import scheduled_waiting
    from railcap.statement.asking.plans import has_only_a_plan, plan_waiting

    if reference is None:
        _refuse("it needs --reference.", reference_date=reference_date)
    line = [word.strip() for word in via.split(",")] if via else []
    source = output.open_source(study, date, route_types, out)
    if plan or draws is not None or has_only_a_plan(source):
        _refuse(
            "passengers need clock times, which a plan lacks.",
            od=od,
            reference=reference,
            transfer_s=transfer_s,
        )
        chosen = {name: value for name, value in (("draws", draws), ("seed", seed)) if value is not None}
        with progress() as watch:
            drawn = plan_waiting(source, plan, via=line, progress=watch, **chosen)
        about = output.about(source, as_json)
        if not as_json:
            report.plan_waiting(drawn)
        tables = {"services": drawn.services, "draws": drawn.draws, "areas": drawn.areas}
        output.finish(
            "plan-waiting", about | output.record(drawn.network), tables, drawn.findings, out, as_json
        )
        return
    _refuse("it is for a plan of operation.", seed=seed)
    with progress() as watch, _naming_options():
        other = output.open_source(reference, reference_date, route_types) if reference else None
        found = scheduled_waiting(
            source, via=line, od=od, reference=other, transfer_s=transfer_s, progress=watch
        )
    about = output.about(source, as_json)
    about["reference"] = other and output.about(other, as_json, "Reference: ")
    if not as_json:
        report.waiting(found, reference)
    summary = (
        about | output.record(found.network) | {"passengers": found.passengers and asdict(found.passengers)}
    )
    tables = {"sections": found.sections, "by_train": found.trains, "areas": found.areas}
    output.finish("waiting", summary, tables, found.findings, out, as_json)


@delays.command()
def fit(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="Slots; with --study, measured arrivals.")],
    study: Annotated[
        Path | None, _option("--study", "The study whose trains were measured.", "STUDY")
    ] = None,
    level_s: Annotated[
        list[float] | None, _option("--level-s", "A delay to find the utilisation for. May be repeated.")
    ] = None,
    slot_h: Annotated[
        int | None, _option("--slot-h", "With a study: the hours of a slot. Default: 3.")
    ] = None,
    date: options.Date = None,
    route_types: options.RouteTypes = None,
    out: output.Out = None,
    as_json: output.Json = False,
) -> None:
    """Fit measured delay against utilisation, to set limits from a railway's own records."""
    from railcap.statement.asking.delay_questions import fit_delays
    from railcap.views.delay_chart import fit_svg

    if study is None:
        _refuse("it needs --study.", slot_h=slot_h, date=date, route_types=route_types or None)
    with progress() as watch:
        source = output.open_source(study, date, route_types, out) if study else None
        found = fit_delays(
            table, source, levels_s=level_s or (), slot_h=3 if slot_h is None else slot_h, progress=watch
        )
    about = output.about(source, as_json) if source else {}
    if not as_json:
        report.fit(found)
    curves = [asdict(curve) | {"quality": curve.quality} for curve in found.curves]
    summary = about | {"curves": curves, "best": found.best.model, "quality": found.best.quality}
    files = {"plot.svg": str(fit_svg(found)), "scheme.toml": found.scheme()}
    tables = {"levels": found.levels, "slots": found.slots.round(2)}
    output.finish("fit", summary, tables, found.findings, out, as_json, files)


def _refuse(reason: str, **given: object) -> None:
    """An option that would have no effect is an error."""
    raise_problems(
        Problem(f"--{name.replace('_', '-')}", reason, "Leave it out.")
        for name, value in given.items()
        if value is not None
    )


@contextmanager
def _naming_options() -> Iterator[None]:
    """The library checks these options as keys of ``[delays]``, or as a table of one row."""

    def renamed(problem: Problem) -> Problem:
        key, found, value = problem.message.partition(" cannot be ")
        if problem.row is None and found:
            option = "--" + key.removeprefix("passenger_").replace("_", "-")
            return replace(problem, where=option, message=f"it cannot be {value}")
        return replace(problem, where="--train" if "no train" in problem.message else "--at", row=None)

    try:
        yield
    except InputError as error:
        problems = (renamed(each) if each.where == _OPTIONS else each for each in error.problems)
        raise InputError(*dict.fromkeys(problems)) from None
