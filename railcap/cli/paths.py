"""``railcap paths``: how many more trains fit, and when."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railcap.cli import options
from railcap.cli.findings import counted, print_heading
from railcap.cli.terminal import print_json, print_table, progress, say
from railcap.cli.what_if_options import Json, Source, hours_of, minutes, open_source, points_of
from railcap.model.clock import format_clock
from railcap.model.errors import InputError, Problem

if TYPE_CHECKING:
    from railcap.whatif.spare_result import CorridorPaths, SpareCapacity

PATHS_SHOWN, TRAINS_NAMED = 24, 12

Via = Annotated[
    list[str] | None,
    typer.Option("--via", metavar="A,B,C", help="The points that fix a route. Repeat it for more corridors."),
]
Like = Annotated[
    list[str],
    typer.Option("--like", metavar="CATEGORY", help="A category or a train: once, or for each --via."),
]
Hours = Annotated[
    str, typer.Option("--window", metavar="W", help="When they leave: day, peak, a window, or 07:00-09:00.")
]
Ratio = Annotated[str | None, typer.Option(metavar="2:1", help="The corridors take turns in this ratio.")]
Extension = Annotated[
    float | None, typer.Option(help="How much waiting may lengthen a path. Default: 50 for freight, else 10.")
]


def register(app: typer.Typer) -> None:
    @app.command()
    def paths(
        study: Source,
        like: Like,
        via: Via = None,
        window: Hours = "day",
        pairs: Annotated[bool, typer.Option("--pairs", help="Each path has one the other way.")] = False,
        count: Annotated[int | None, typer.Option(help="So many at most, spread over the window.")] = None,
        per_hour: Annotated[float | None, typer.Option(help="A rate: so many an hour at most.")] = None,
        ratio: Ratio = None,
        in_order: Annotated[bool, typer.Option("--in-order", help="Not the longest corridor first.")] = False,
        extension_pct: Extension = None,
        speed_kmh: Annotated[float | None, typer.Option(help="Run at this speed, without stops.")] = None,
        out: Annotated[
            Path | None, typer.Option(metavar="FILE", help="Write the paths as a timetable.")
        ] = None,
        as_json: Json = False,
        date: options.Date = None,
        route_types: options.RouteTypes = None,
        points: options.Points = None,
        tracks: options.Tracks = None,
    ) -> None:
        """Find how many more trains fit along a route, and when."""
        from railcap.exports.scenario_files import check_paths_file, write_paths
        from railcap.statement.asking.questions import find_paths
        from railcap.whatif.spare import Corridor

        corridors = [
            Corridor(kind, points_of(route), pairs, count, per_hour, share, extension_pct, speed_kmh)
            for kind, route, share in _corridors(like, via or [""] * len(like), ratio)
        ]
        if out:
            check_paths_file(out)
        with progress() as report:
            source = open_source(study, date, route_types, points, tracks)
            spare = find_paths(source, *corridors, window=window, in_order=in_order, progress=report)
        if out:
            write_paths(spare, out)
        if as_json:
            print_json(spare.as_json())
            return
        _print_spare(spare)
        if out:
            say(f"Wrote {counted(spare.count, 'path')} to {out}")


def _corridors(like: list[str], via: list[str], ratio: str | None) -> list[tuple[str, str, int | None]]:
    if len(like) not in (1, len(via)):
        message = f"it is given {len(like)} times, and --via {len(via)} times."
        raise InputError(Problem("--like", message, "Give it once, or once for each --via."))
    shares = ratio.split(":") if ratio else []
    if ratio and (
        len(shares) != len(via) or not all(each.isdecimal() and int(each[:5]) > 0 for each in shares)
    ):
        message = f"{ratio!r} is no ratio for {counted(len(via), 'corridor')}."
        raise InputError(Problem("--ratio", message, "Give a whole number for each --via, as in 2:1."))
    return [
        (like[i % len(like)], route, int(shares[i][:6]) if shares else None) for i, route in enumerate(via)
    ]


def _print_spare(spare: "SpareCapacity") -> None:
    print_heading(spare.railway)
    for corridor in spare.corridors:
        say()
        _print_corridor(spare, corridor)
    rows = [
        (
            *(each.name, f"{each.before_pct:.1f} %", f"{each.after_pct:.1f} %", f"{each.unused_pct:.1f}"),
            *(f"{each.usable_pct:.1f}", "–" if each.lost_pct is None else f"{each.lost_pct:.1f}"),
        )
        for each in spare.sections
    ]
    title = (
        f"Consumption of the tracks used, {hours_of(spare.window)}, and points below {spare.limit_pct:g} %"
    )
    print_table(title, ["Section", "Before", "After", "Unused", "Usable", "Lost"], rows)
    for each in spare.excess:
        named = ", ".join(each.trains[:TRAINS_NAMED]) + ", …" * (len(each.trains) > TRAINS_NAMED)
        say(
            f"{each.name} has a track at {each.before_pct:.1f} % in the hours {hours_of(each.window)}. "
            f"{counted(len(each.trains), 'train')} must go, for {each.after_pct:.1f} %: {named}"
        )
    for note in spare.notes:
        say(note)


def _print_corridor(spare: "SpareCapacity", corridor: "CorridorPaths") -> None:
    network, found = spare.railway.network, corridor.paths
    first, last = (network.points[network.point_index[end]].name for end in corridor.ends)
    route = (
        f"between {first} and {last}, half of them each way" if corridor.pairs else f"from {first} to {last}"
    )
    fit = f"{counted(len(found), 'more train')} like {corridor.like} fit{'s' * (len(found) == 1)}"
    say(f"{fit} {route}, leaving in the hours {hours_of(spare.window)}.")
    say(corridor.stop.message)
    say(f"Unhindered, one takes {minutes(corridor.travel_s)}, with {corridor.basis}.")
    rows = [
        (
            *(path.id, network.points[path.point[0]].name),
            *(format_clock(time_s, with_seconds=True) for time_s in (path.departure[0], path.arrival[-1])),
            minutes(path.travel_s),
        )
        for path in found[:PATHS_SHOWN]
    ]
    if rows:
        print_table("", ["Train", "From", "Leaves", "Arrives", "Takes"], rows)
    if len(found) > PATHS_SHOWN:
        say(f"And {len(found) - PATHS_SHOWN} more; --out and --json give them all.")
    say()
