"""The columns of a statement's tables of sections, parts, lines and findings."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from railcap.model.columns import Column

_SECTION = Column("section", "text", "Section", "The section's id, which lasts from year to year")
_WINDOW = Column(
    "window", "text", "Window", "day, peak (the section's fullest two hours) or a study's window"
)
_OCCUPANCY = Column(
    "occupancy_s", "number", "Occupancy", "The time that the trains need, pushed together", "s", "occ_s"
)
_CONSUMPTION = Column(
    "consumption_pct", "number", "Consumption", "Occupancy by the study's scheme", "%", "consum"
)
_INTERVAL = Column("interval", "text", "Interval", "The class that the consumption falls in", short="interv")
_LIMIT = Column("limit", "text", "Limited by", "The place that holds the trains apart most")
_CRITICAL_TRAINS = Column(
    "critical_trains",
    "text",
    "Critical trains",
    "Trains that set the occupancy, the first 20",
)
_LENGTH = Column("length_km", "number", "Length", "Along the line", "km")

SECTION_COLUMNS = (
    _SECTION,
    Column("from", "text", "From (id)", "The id of its first point"),
    Column("to", "text", "To (id)", "The id of its last point"),
    Column("points", "text", "Points", "The ids of all its points, joined by |"),
    Column("tracks", "integer", "Tracks", "The least number of tracks on it"),
    _LENGTH,
    Column("basis", "text", "Basis", "blocks, headway or assumed: the weakest of its links"),
    _WINDOW,
    Column("start", "text", "Start", "When the window begins"),
    Column("end", "text", "End", "When the window ends"),
    Column("trains", "integer", "Trains", "Trains in the window, on all its tracks"),
    _OCCUPANCY,
    Column("occupancy_pct", "number", "Occupancy", "As a share of the window", "%", "occpct"),
    _CONSUMPTION,
    _INTERVAL,
    Column(
        "heterogeneity",
        "number",
        "Heterogeneity",
        "0 for evenly spaced equal trains, up to 1",
        short="hetero",
    ),
    Column("speed_kmh", "number", "Mean speed", "Of the trains, stops included", "km/h", "speed"),
    Column(
        "speed_deviation_kmh",
        "number",
        "Speed deviation",
        "Mean distance from the optimal speed",
        "km/h",
        "spddev",
    ),
    Column(
        "stability", "number", "Stability", "1 where its nodes have no conflicts, down to 0", short="stabil"
    ),
    Column("occupancy_min_s", "number", "Best order", "Occupancy in the best order", "s", "occmin"),
    Column("occupancy_max_s", "number", "Worst order", "Occupancy in the worst order", "s", "occmax"),
    Column("occupancy_expected_s", "number", "Expected", "(best + 3 × planned + worst) / 5", "s", "occexp"),
    Column(
        "orders_exact",
        "boolean",
        "Orders exact",
        "If not, the true best and worst may lie further out",
        short="exact",
    ),
    Column("occupancy_random_s", "number", "Random order", "Mean over random orders", "s", "occrnd"),
    Column("occupancy_p5_s", "number", "Random order, low", "5 % of random orders need less", "s", "occp5"),
    Column("occupancy_p95_s", "number", "Random order, high", "5 % of them need more", "s", "occp95"),
    Column("sshr", "number", "SSHR", "Sum of the reciprocal shortest headways", "1/min"),
    Column("sahr", "number", "SAHR", "Sum of the reciprocal arrival headways", "1/min"),
    Column("complexity", "text", "Complexity used", "The kind of node complexity behind the stability"),
    Column("from_name", "text", "From", "The name of its first point"),
    Column("to_name", "text", "To", "The name of its last point"),
    Column("from_reason", "text", "Cut at start", "Why the section begins there", short="from_why"),
    Column("to_reason", "text", "Cut at end", "Why the section ends there"),
    Column("one_way", "boolean", "One way", "It is stated for the direction from its first point alone"),
    Column("line_type", "text", "Line type", "mixed, suburban or high-speed, which sets the limit"),
    Column("assumed", "text", "Assumed", "Which of tracks, headway and stations were not given, joined by |"),
    Column("uncertain", "boolean", "Uncertain", "It has a link so long that the real line is unknown"),
    _LIMIT,
    _CRITICAL_TRAINS,
    Column(
        "consumption_low_pct",
        "number",
        "Consumption, low",
        "The lowest under a plausible alternative to an assumption; blank if not worked out",
        "%",
        "conlow",
    ),
    Column(
        "consumption_high_pct", "number", "Consumption, high", "The highest, in the same way", "%", "conhi"
    ),
    Column("interval_low", "text", "Interval, low", "The emptiest that an alternative gives", short="intlow"),
    Column("interval_high", "text", "Interval, high", "The fullest that one gives", short="inthi"),
)

ASSUMPTION_COLUMNS = (
    Column("rank", "integer", "Rank", "1 is the fact to look up first"),
    _SECTION,
    Column("place", "text", "Place", "The section's ends, by name"),
    Column("subject", "text", "Subject", "tracks, loops or headway"),
    Column("assumed", "text", "Assumed", "What railcap assumed"),
    Column("alternative", "text", "Alternative", "What may be true instead"),
    Column("window", "text", "Window", "The window in which the alternative matters most"),
    _CONSUMPTION,
    _INTERVAL,
    Column("alternative_pct", "number", "Under the alternative", "The consumption then", "%"),
    Column("alternative_interval", "text", "Interval then", "The interval then"),
    Column("look_up", "text", "Look up", "The fact that settles it, and the column to enter it in"),
    Column("ids", "text", "Ids", "The links, or for loops the points, that it concerns, joined by |"),
)

PART_COLUMNS = (
    _SECTION,
    Column("from", "text", "From (id)", "The id of the point where the part begins"),
    Column("to", "text", "To (id)", "The id of the point where it ends"),
    Column(
        "track",
        "text",
        "Track",
        "1 runs from from to to, 2 back; 1+3 are shared; turn is both with a line end",
    ),
    _WINDOW,
    Column("trains", "integer", "Trains", "Trains that enter it in the window"),
    _OCCUPANCY,
    Column("critical", "boolean", "Critical", "This is the part whose figures the section has"),
    _CONSUMPTION,
    _LIMIT,
    _CRITICAL_TRAINS,
)

LINE_COLUMNS = (
    Column("line", "text", "Line", "The name of the line or corridor"),
    Column("sections", "text", "Sections", "The ids of its sections, joined by |"),
    _LENGTH,
    _WINDOW,
    Column("worst_section", "text", "Worst section", "Its fullest section", short="worst"),
    _CONSUMPTION,
    _INTERVAL,
    Column("whole_occupancy_s", "number", "Occupancy, whole", "Compressed as one piece", "s", "wh_occ"),
    Column("whole_consumption_pct", "number", "Consumption, whole", "Compressed as one piece", "%", "wh_con"),
    Column("whole_interval", "text", "Interval, whole", "Compressed as one piece", short="wh_int"),
)

# fmt: off
DELAY_COLUMNS = (
    _SECTION,
    _WINDOW,
    Column("knock_on_s", "number", "Knock-on delay", "Time that trains lose on it, waiting for others", "s"),
    Column("knock_on_ci_s", "number", "Knock-on delay ±", "Half its 95 % confidence interval", "s"),
    Column("knock_on_per_train_s", "number", "Knock-on per train", "The same for one train", "s", "knock"),
    Column(
        "caused_s", "number", "Knock-on caused", "Knock-on delay anywhere, from initial delays on it", "s"
    ),
    Column("delay_s", "number", "Train delay", "The mean delay with which trains leave it", "s"),
    Column("punctuality_pct", "number", "Trains punctual", "Trains that leave it punctually", "%"),
    Column("passengers", "number", "Passengers", "Its mean load, by their planned journeys"),
    Column("passenger_delay_s", "number", "Passenger delay", "Their mean delay at their destination", "s",
           "paxdel"),
    Column("passenger_total_s", "number", "Passenger delay in all", "Its share of their delay, by km", "s"),
    Column("passenger_punctuality_pct", "number", "Passengers punctual", "Those who arrive punctually", "%"),
)
# fmt: on

FINDING_COLUMNS = (
    Column(
        "severity", "text", "Severity", "error (a figure cannot be trusted as it stands), warning or info"
    ),
    Column("code", "text", "Code", "The kind of finding"),
    Column("where", "text", "Where", "A section, point, link, train or file"),
    Column("message", "text", "Message", "What was found, and what was done"),
)

_DECIMALS = {"s": 1, "%": 2, "km": 3, "km/h": 1}


def frame_of(columns: Sequence[Column], rows: Iterable[Mapping[str, Any]]) -> pd.DataFrame:
    """Rows as a typed frame, with numbers rounded as they are printed."""
    frame = pd.DataFrame(list(rows), columns=[column.name for column in columns])
    frame = frame.astype({column.name: column.dtype for column in columns})
    return frame.round(
        {column.name: _DECIMALS.get(column.unit, 4) for column in columns if column.type == "number"}
    )
