"""``railcap disruption``: single-track working, with or without a study."""

import math
from typing import TYPE_CHECKING, Annotated

import typer

from railcap.cli import options
from railcap.cli.findings import counted
from railcap.cli.terminal import print_json, print_table, progress, say
from railcap.cli.what_if_options import Json, Source, hours_of, minutes, open_source, points_of
from railcap.model.errors import Problem, raise_problems

if TYPE_CHECKING:
    from railcap.whatif.disruption import SingleTrackWorking

BUNDLES_SHOWN = 5

WrongHeadway = Annotated[float | None, typer.Option(help="The headway on the wrong track, if it is longer.")]


def register(app: typer.Typer) -> None:
    group = typer.Typer(help="Single-track working: bundles, crossovers and crossings.", no_args_is_help=True)
    for command in (closure, bundles, crossing):
        group.command()(command)
    app.add_typer(group, name="disruption")


def closure(
    study: Source,
    via: Annotated[str, typer.Option(metavar="A,B", help="The track for trains in this order is closed.")],
    window: Annotated[str, typer.Option(metavar="W", help="day, peak, a window, or 07:00-09:00.")] = "peak",
    crossovers: Annotated[
        str, typer.Option(metavar="A,B", help="Where they are. Default: every station.")
    ] = "",
    wrong_headway_s: WrongHeadway = None,
    wrong_speed_kmh: Annotated[float | None, typer.Option(help="The speed on the wrong track.")] = None,
    interval_s: Annotated[float | None, typer.Option(help="The interval to place crossovers for.")] = None,
    as_json: Json = False,
    date: options.Date = None,
    route_types: options.RouteTypes = None,
    points: options.Points = None,
    tracks: options.Tracks = None,
) -> None:
    """Close one of two tracks: the best bundling, and how many trains can still run."""
    from railcap.statement.asking.questions import assess_closure

    with progress() as report:
        found = assess_closure(
            open_source(study, date, route_types, points, tracks),
            points_of(via),
            window=window,
            crossovers=points_of(crossovers),
            wrong_headway_s=wrong_headway_s,
            wrong_speed_kmh=wrong_speed_kmh,
            interval_s=interval_s,
            progress=report,
        )
    if as_json:
        print_json(found.as_json())
    else:
        _print_working(found)


def bundles(
    running_s: Annotated[float, typer.Option(help="The run between the crossovers.")],
    headway_s: Annotated[float, typer.Option(help="The headway on the right track.")],
    wrong_headway_s: WrongHeadway = None,
    wrong_running_s: Annotated[float | None, typer.Option(help="The run on the wrong track.")] = None,
    crossing_s: Annotated[
        float, typer.Option(help="From one train leaving to an opposing one entering.")
    ] = 0,
    as_json: Json = False,
) -> None:
    """The time that bundles of 1 to 5 trains each way take over one track."""
    from railcap.whatif.contingency import bundle_cycle_s

    _check(
        running_s=running_s,
        headway_s=headway_s,
        wrong_headway_s=wrong_headway_s,
        wrong_running_s=wrong_running_s,
    )
    _check(crossing_s=crossing_s or None)
    runs_s, headways_s = (running_s, wrong_running_s or running_s), (headway_s, wrong_headway_s or headway_s)
    cycles_s = {
        size: bundle_cycle_s(size, runs_s, headways_s, crossing_s) for size in range(1, BUNDLES_SHOWN + 1)
    }
    if as_json:
        print_json(
            {"bundles": [{"size": n, "cycle_s": s, "per_train_s": s / (2 * n)} for n, s in cycles_s.items()]}
        )
        return
    rows = [(n, minutes(s), minutes(s / (2 * n)), f"{7200 * n / s:.1f}") for n, s in cycles_s.items()]
    print_table("", ["Trains each way", "Both bundles take", "For each train", "Trains an hour"], rows)


def crossing(
    loop_m: Annotated[float, typer.Option(help="The usable length of the loop.")],
    train_m: Annotated[float, typer.Option(help="The length of the trains.")],
    reaction_s: Annotated[float, typer.Option(help="Of the driver and the brakes.")] = 6,
    braking: Annotated[float, typer.Option(help="In m/s².")] = 0.6,
    as_json: Json = False,
) -> None:
    """The highest speed at which two trains can cross in a loop without stopping."""
    from railcap.whatif.contingency import crossing_speed_kmh

    _check(loop_m=loop_m, train_m=train_m, reaction_s=reaction_s or None, braking=braking)
    speed_kmh = crossing_speed_kmh(loop_m, train_m, reaction_s, braking)
    if as_json:
        print_json({"speed_kmh": round(speed_kmh, 2)})
    elif speed_kmh > 0:
        say(f"Two trains that arrive together can cross at up to {speed_kmh:.1f} km/h.")
    else:
        say("The loop is no longer than the trains, so they cannot cross in motion.")


def _check(**values: float | None) -> None:
    raise_problems(
        Problem(f"--{name.replace('_', '-')}", f"it cannot be {value:g}.", "Give a number above 0.")
        for name, value in values.items()
        if value is not None and not (math.isfinite(value) and 1e-3 <= value <= 1e6)
    )


def _print_working(found: "SingleTrackWorking") -> None:
    (first, last), (there, back) = found.stretch, found.planned
    say(f"One track is closed between the crossovers at {first} and {last}, {found.length_km:.1f} km.")
    if found.bottleneck != found.stretch:
        say(f"Trains can cross on the way. The longest stretch is {' – '.join(found.bottleneck)}.")
    say(
        f"The slowest trains, {' and '.join(found.models)}, take {minutes(found.running_s[0])} on the wrong "
        f"track and {minutes(found.running_s[1])} on the right one.\n"
    )
    rows = [
        (each.size, minutes(each.cycle_s), minutes(each.per_train_s), each.trains, each.within_limit)
        for each in found.bundles
    ]
    headers = ["Trains each way", "Both bundles take", "For each train", "Can run", "Within the limit"]
    print_table(
        f"Bundles, and the trains that they carry in the hours {hours_of(found.window)}", headers, rows
    )
    how = f"in bundles of {found.best.size}" if found.best.size > 1 else "one each way in turn"
    say(
        f"{counted(there + back, 'train')} are planned ({there} towards {last}, {back} towards {first}). "
        f"{found.can_run} can run, {how}, and {found.must_go} must go."
    )
    if found.crossover_km:
        spacing = f"needs crossovers at most {found.crossover_km:.1f} km apart"
    else:
        spacing = "is more than one track can carry, however close the crossovers"
    say(f"Without bundling, a train each way every {minutes(found.interval_s)} {spacing}.")
