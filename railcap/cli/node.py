"""``railcap node``: every node method that a file's data allows."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railcap.cli.terminal import print_json, print_table, say
from railcap.model.clock import format_clock

if TYPE_CHECKING:
    from railcap.nodes.assess import Assessment, Rating
    from railcap.nodes.report import AreaReport, NodeReport

_DELAYS = ("potthoff_delay", "sncf_delay", "uic_delay")
_WORKINGS = {
    "uic406": "sheet {occupancy} ({occupancy_pct:.1f} %), cyclic {occupancy_cyclic}, open {occupancy_open}; "
    "{concatenations} concatenations ({concatenation_pct:.1f} %)",
    "potthoff": "{n_mean:.2f} moves at once, for {t_mean}; occupancy {occupancy}; delay {total_delay}",
    "db": "k {k:.2f}; tolerance {tolerance}; delay {total_delay}; capacity {daily_capacity:,.0f} moves a day",
    "corazza_musso": "{n_mean:.2f} moves at once, for {t_mean}; in use for {occupancy}",
    "random_order": "nine in ten of {orders} orders lie from {p5_pct:.1f} to {p95_pct:.1f} %; "
    "standard error {standard_error_pct:.2f}",
    "sncf": "{conflicts:.1f} conflicts; known to be too low",
    **dict.fromkeys(_DELAYS, "{total_delay} in all, {delay_per_train} a move"),
}
_CASE_TABLES = {
    "Traffic cases: occupancy (%), and DB's capacity in moves a day": (
        ("UIC", "uic406", "occupancy_cyclic_pct"),
        ("Potthoff", "potthoff", "occupancy_pct"),
        ("+delay", "potthoff", "with_delay_pct"),
        ("C–M", "corazza_musso", "occupancy_pct"),
        ("Random", "random_order", "occupancy_pct"),
        ("SNCF", "sncf", "occupancy_pct"),
        ("DB", "db", "daily_capacity"),
    ),
    "Traffic cases: delay ({unit})": (
        ("Potthoff", "potthoff", "total_delay_s"),
        ("DB", "db", "total_delay_s"),
        ("Potthoff adapted", "potthoff_delay", "total_delay_s"),
        ("SNCF adapted", "sncf_delay", "total_delay_s"),
        ("UIC adapted", "uic_delay", "total_delay_s"),
    ),
}


def register(app: typer.Typer) -> None:
    @app.command()
    def node(
        file: Annotated[Path, typer.Argument(metavar="FILE", help="A node file, or its folder.")],
        as_json: Annotated[bool, typer.Option("--json", help="Print every figure as JSON.")] = False,
        routes: Annotated[bool, typer.Option("--routes", help="Also print the routes and headways.")] = False,
    ) -> None:
        """Rate a junction or station by every method that its node file allows."""
        from railcap.nodes.report import report_node
        from railcap.readers.node import read_node

        report = report_node(read_node(file))
        if as_json:
            print_json(report.as_json())
        else:
            _print_report(report, routes)


def _print_report(report: "NodeReport", with_routes: bool) -> None:
    from railcap.model.node import UNIT_S
    from railcap.nodes.assess import LABELS

    node, window = report.node, report.window
    hours = f"{format_clock(window.start_s)}–{format_clock(window.end_s)}"
    period = hours if node.trains else f"{window.length_s / UNIT_S[node.unit]:g} {node.unit}"
    say(f"{node.name}, period {period}" + " (assumed routes and headways)" * node.assumed)
    if node.note:
        say(node.note)
    for area in report.areas:
        say()
        _print_area(area, node.unit)
        if area.cases:
            _print_cases(area, node.unit)
        if with_routes:
            _print_routes(area, node.unit)
    _print_tracks(report)
    lacking: dict[str, dict[str, None]] = {}
    for missing in (*(area.assessment.missing for area in report.areas), report.missing):
        for method, reason in missing.items():
            lacking.setdefault(reason, {})[LABELS[method]] = None
    if lacking:
        rows = [(", ".join(labels), reason) for reason, labels in lacking.items()]
        print_table("Not calculated", ["Method", "Why"], rows)
    for finding in report.findings:
        say(f"{finding.severity.capitalize()}: {finding.where}: {finding.message}")


def _print_area(area: "AreaReport", unit: str) -> None:
    from railcap.nodes.assess import LABELS

    found = area.assessment
    say(f"{area.name[:1].upper()}{area.name[1:]}: {len(area.routes)} routes, {area.traffic.total:g} moves")
    if found.ratings:
        headers = ["Method", "Measure", "Figure", "Limit", "Reached at"]
        rows = [
            (
                *(rating.label, rating.measure, _figure(rating) + " over" * rating.over_limit),
                f"{rating.limit:g}" + " %" * (rating.unit == "%"),
                _reached(rating),
            )
            for rating in found.ratings
        ]
        print_table("", headers, rows)
    workings = [(LABELS[method], _working(method, result, unit)) for method, result in found.results.items()]
    print_table("", ["Method", "Working"], workings)
    for remark in found.remarks:
        say(remark)


def _working(method: str, result: object, unit: str) -> str:
    if method == "complexity":
        return ", ".join(f"{kind} {value:.2f}" for kind, value in vars(result).items() if value is not None)
    times = {key[:-2]: _time(value, unit) for key, value in vars(result).items() if key.endswith("_s")}
    return _WORKINGS[method].format(**vars(result), **times)


def _print_cases(area: "AreaReport", unit: str) -> None:
    from railcap.model.node import UNIT_S

    cases = [("as given", (area.traffic, area.assessment)), *area.cases.items()]

    def cell(found: "Assessment", method: str, key: str) -> str:
        value = getattr(found.results.get(method), key, None)
        if value is not None and key.endswith("_s"):
            value /= UNIT_S[unit]
        return _number(value, ",.0f" if key == "daily_capacity" else ",.1f")

    for title, listed in _CASE_TABLES.items():
        columns = [column for column in listed if any(column[1] in found.results for _, (_, found) in cases)]
        rows = [
            (name, f"{traffic.total:g}", *(cell(found, method, key) for _, method, key in columns))
            for name, (traffic, found) in cases
        ]
        print_table(title.format(unit=unit), ["Case", "Moves", *(header for header, *_ in columns)], rows)


def _print_routes(area: "AreaReport", unit: str) -> None:
    rows = [
        (
            *(place + 1, name, f"{area.traffic.trains[place]:g}"),
            ", ".join(f"{other + 1}: {_time(bar_s, unit)}" for other, bar_s in enumerate(bars_s) if bar_s),
        )
        for place, (name, bars_s) in enumerate(zip(area.routes, area.traffic.headways_s, strict=True))
    ]
    print_table("Routes", ["No.", "Route", "Moves", "Bars these routes for"], rows)


def _print_tracks(report: "NodeReport") -> None:
    if tracks := report.track_area:
        shares = [
            ("whole area", tracks.occupancy_pct),
            *zip(report.node.platforms, tracks.tracks_pct, strict=True),
        ]
        limit = report.track_limit_pct
        rows = [
            (
                name,
                f"{pct:.1f} %",
                f"{limit:g} %",
                "over" * (round(pct, 2) > limit),
                _number(limit / pct if pct else None, ".2f"),
            )
            for name, pct in shares
        ]
        print_table("Track area, by UIC 406", ["Track", "Occupancy", "Limit", "", "Reached at ×"], rows)
    indices = [(f"platform {name}", index) for name, index in report.platforms.items()]
    indices += [(f"switch {name}", index) for name, index in report.switches.items()]
    if indices:
        slots = [f"{slot} {1 + 3 * i:02d}–{(4 + 3 * i) % 24:02d}" for i, slot in enumerate("ABCDEFGH")]
        cells = [
            (name, *(f"{pct:.0f}" for pct in index.slots_pct.values()), f"{max(index.hours_pct):.0f}")
            for name, index in indices
        ]
        print_table("Capacity utilisation index (%)", ["Place", *slots, "Fullest hour"], cells)


def _reached(rating: "Rating") -> str:
    return f"{rating.traffic_factor:.2f} × = {rating.moves_at_limit:,.0f} moves"


def _figure(rating: "Rating") -> str:
    if rating.value is None:
        return "endless"
    return f"{rating.value:.1f} %" if rating.unit == "%" else f"{rating.value:.2f}"


def _time(seconds: float, unit: str) -> str:
    return f"{seconds / 60:,.2f} min" if unit == "min" else f"{seconds:,.0f} s"


def _number(value: float | None, form: str) -> str:
    return "–" if value is None else format(value, form)
