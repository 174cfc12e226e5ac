"""Charts with their headings and explanations, as the dashboard and the report both show them."""

from collections.abc import Sequence

import pandas as pd
from markupsafe import Markup

from railcap.model.window import Window
from railcap.nodes.assess import LABELS, OCCUPANCY_METHODS, Rating
from railcap.nodes.detail import AreaDetail, TrackDetail
from railcap.statement.explain import SectionDetail
from railcap.statement.result import Statement
from railcap.statement.years.history import History
from railcap.views import charts, node_charts, words
from railcap.views.colours import interval_colours
from railcap.views.delay_words import lateness
from railcap.views.facts import Fact
from railcap.views.markup import parts
from railcap.views.pyramid import CORNERS
from railcap.views.tables import scheme_of

PYRAMID_WORDS = "The height is how much of the capacity is used. The base is how it is used."
DIAGRAM_WORDS = (
    "Each line is a train on the fullest track. Pushed as close as they can safely run, and in the same "
    "order, they show how much time they need."
)
_DELAY_METHODS = {
    "potthoff_delay": "The wait for a free route, if the trains came at random.",
    "sncf_delay": "From the conflicts to be expected. It reads low unless it is fitted to measured delays.",
    "uic_delay": (
        "Not the delay of this timetable: it supposes that the trains run with no gaps between them, each a "
        "little early or late. So it grows with the number of trains, however empty the hours are."
    ),
}


def day_curve(statement: Statement, detail: SectionDetail) -> Markup:
    chart = charts.day_curve_svg(detail.curve_at_s, detail.curve_pct, detail.window, scheme_of(statement))
    return parts().block("Over the day", "Each bar is the capacity used in the two hours around it.", chart)


def order_range(statement: Statement, row: pd.Series) -> Markup:
    if not row["occupancy_s"]:
        return Markup()
    gain_s, spread_s = (
        row["occupancy_s"] - row["occupancy_min_s"],
        row["occupancy_max_s"] - row["occupancy_min_s"],
    )
    if gain_s >= 60:
        said = f"The same trains in the best order would need {words.duration(gain_s)} less."
    elif spread_s >= 60:
        said = "No order was found that needs much less time than the planned one."
    else:
        said = "The order of the trains makes little difference here."
    chart = charts.order_range_svg(row, interval_colours(scheme_of(statement))[row["interval"]])
    return parts().block("In another order", said, chart)


def history_chart(
    history: History, statement: Statement, key: str, window: str, *, nodes: bool = False
) -> Markup:
    """A section or node of one of the history's statements, in all the years that it can be followed to."""
    series = history.series(statement.year or 0, key, window, nodes=nodes)
    if len(series) < 2:
        return parts().block("Year by year", "No other year can be compared with this one here.")
    said = "The capacity used, like for like."
    if ((series["published_pct"] - series["consumption_pct"]).abs() >= 0.5).any():
        said += " A ring is the figure of that year's own statement, which had other sections or assumptions."
    chart, corners = (
        charts.history_svg(series, scheme_of(statement)),
        [c for c in CORNERS if c.column in series],
    )
    return parts().block("Year by year", said, chart + parts().year_table(series, corners))


def methods(area: AreaDetail) -> Markup:
    assessment = area.assessment
    if not assessment.ratings:
        return parts().block(words.capital(area.name), "No train uses it in these hours.")
    missing = assessment.missing
    lacking = [f"{LABELS[method]} {missing[method]}." for method in OCCUPANCY_METHODS if method in missing]
    said = "Each method has its own limit. The map follows UIC 406, which uses the planned order of trains."
    notes = Markup().join(parts().notice(each) for each in (*assessment.remarks, *lacking))
    return parts().block(words.capital(area.name), said, node_charts.ratings_svg(assessment.ratings) + notes)


def track_method(tracks: TrackDetail) -> Markup:
    """UIC 406 for the platform tracks, drawn like the methods of a switch area."""
    rating = Rating("track_area", "UIC 406", "occupancy", tracks.occupancy_pct, tracks.limit_pct, "%", 0, 0)
    said = "How much of the time the platform tracks are held." + " Their number is assumed." * tracks.assumed
    return parts().block("Track area", said, node_charts.ratings_svg([rating]))


def other_methods(area: AreaDetail) -> Markup:
    """The methods that have no limit: the three delays, and the complexity."""
    results = area.assessment.results
    if not area.moves:
        return Markup()
    found = [
        Fact(
            LABELS[method] + ", if saturated" * (method == "uic_delay"),
            f"{lateness(results[method].delay_per_train_s)} a move",
            f"{lateness(results[method].total_delay_s)} in all. {meaning}",
        )
        for method, meaning in _DELAY_METHODS.items()
        if method in results
    ]
    shares = results["complexity"]
    found.append(
        Fact(
            "Complexity",
            words.number(shares.traffic, 2),
            f"The chance that two of its trains have conflicting routes. It is {shares.layout:.2f} for the "
            f"layout alone, and {shares.operation:.2f} for the operation, which counts the headways too.",
        )
    )
    if len(found) == 1:
        return parts().block("", "", parts().fact_list(found))
    said = "These have no limit. The delays are estimates, not measurements."
    return parts().block(f"Delay and complexity in the {area.name}", said, parts().fact_list(found))


def lacking_delays(areas: Sequence[AreaDetail]) -> Markup:
    """Why a delay method has no figure, once for all of a node's areas."""
    lacking: dict[str, dict[str, None]] = {}
    for area in areas:
        for method in _DELAY_METHODS:
            if area.moves and method in area.assessment.missing:
                lacking.setdefault(area.assessment.missing[method], {})[LABELS[method]] = None
    return Markup().join(
        parts().notice(
            "No delay is worked out here. That takes a node file with the track layout, or with the "
            "headways behind a train that was stopped."
            if "restart_headways" in reason
            else " ".join(f"{label} {reason}." for label in labels)
        )
        for reason, labels in lacking.items()
    )


def conflicts(area: AreaDetail) -> Markup:
    if not any(area.trains):
        return parts().block(words.capital(area.name), "No train uses it in these hours.")
    said = (
        "A train on the route of a row bars the route of a column for this many seconds. Grey: no conflict."
    )
    return parts().block(f"Conflicts in the {area.name}", said, node_charts.conflicts_svg(area))


def sequence(area: AreaDetail, window: Window) -> Markup:
    if not area.moves:
        return parts().block(words.capital(area.name), "No train uses it in these hours.")
    said = (
        f"Pushed together, the moves through the {area.name} need {words.duration(area.occupancy_s)} of "
        f"{words.duration(window.length_s)}. The red ones hold each other up, and so set the figure."
    )
    return parts().block(f"Sequence in the {area.name}", said, node_charts.sequence_svg(area, window))


def platforms(tracks: TrackDetail, window: Window) -> Markup:
    said = (
        f"The tracks are occupied {tracks.occupancy_pct:.0f} % of the time, against a limit of "
        f"{tracks.limit_pct:g} %. Dark: a train stands there. Light: the track is held for it."
    )
    notes = [
        "The number of tracks is assumed." * tracks.assumed,
        "Where the timetable names no platform, railcap chose one."
        * any(stay.found for stay in tracks.stays),
    ]
    chart = node_charts.platforms_svg(tracks, window) + parts().notice(" ".join(filter(None, notes)))
    return parts().block("Platform tracks", said, chart)
