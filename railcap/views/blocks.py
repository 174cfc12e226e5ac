"""Charts with their headings and explanations, as the dashboard and the report both show them."""

import pandas as pd
from markupsafe import Markup

from railcap.model.window import Window
from railcap.nodes.assess import LABELS, OCCUPANCY_METHODS
from railcap.nodes.detail import AreaDetail, TrackDetail
from railcap.statement.explain import SectionDetail
from railcap.statement.result import Statement
from railcap.statement.years.history import History
from railcap.views import charts, node_charts, words
from railcap.views.colours import interval_colours
from railcap.views.markup import parts
from railcap.views.pyramid import CORNERS
from railcap.views.tables import scheme_of

PYRAMID_WORDS = "The height is how much of the capacity is used. The base is how it is used."
DIAGRAM_WORDS = (
    "Each line is a train on the fullest track. Pushed as close as they can safely run, and in the same "
    "order, they show how much time they need."
)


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
    said = (
        "Each method has a limit of its own. The map shows UIC 406, which uses the planned order of trains."
    )
    notes = Markup().join(parts().notice(each) for each in (*assessment.remarks, *lacking))
    return parts().block(words.capital(area.name), said, node_charts.ratings_svg(assessment.ratings) + notes)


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
