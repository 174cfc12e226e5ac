"""The columns of the tables of delays. Totals are for one day, as a mean over the simulated days."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from railcap.model.columns import Column

# fmt: off
SECTION = (
    Column("section", "text", "Section", "The section's id"),
    Column("from_name", "text", "From", "The name of its first point"),
    Column("to_name", "text", "To", "The name of its last point"),
)
POINT = (Column("point", "text", "Point", "The point's id"), Column("name", "text", "Name", "Its name"))
TRAIN = (
    Column("train", "text", "Train", "The train's id"),
    Column("category", "text", "Category", "Its category"),
)

KNOCK_ON = (
    Column("arrivals", "integer", "Arrivals", "The arrivals that the delay and the punctuality are of"),
    Column("delay_s", "number", "Delay", "The mean delay of an arrival", "s"),
    Column("delay_ci_s", "number", "±", "Half its 95 % confidence interval", "s"),
    Column("punctuality_pct", "number", "Punctual", "Arrivals within `punctual_s`", "%"),
    Column("punctuality_ci_pct", "number", "±", "Half its 95 % confidence interval", "%"),
    Column("initial_s", "number", "Initial delay", "Initial delay that strikes here", "s"),
    Column("knock_on_s", "number", "Knock-on suffered", "Time lost here by waiting for other trains", "s"),
    Column("knock_on_ci_s", "number", "±", "Half its 95 % confidence interval", "s"),
    Column("caused_s", "number", "Knock-on caused", "Knock-on delay anywhere, from initial delays here", "s"),
    Column("caused_ci_s", "number", "±", "Half its 95 % confidence interval", "s"),
)

PASSENGERS = (
    Column("passengers", "number", "Passengers", "With a planned journey; on a section, its mean load"),
    Column("stranded", "number", "Stranded", "Of those, the ones who do not arrive that day"),
    Column("delay_s", "number", "Passenger delay", "Their mean delay at their destination", "s"),
    Column("total_delay_s", "number", "Total delay", "Of them all; a section has its share by km", "s"),
    Column("punctuality_pct", "number", "Passengers punctual", "Passengers within `punctual_s`", "%"),
    Column("train_punctuality_pct", "number", "Trains punctual", "The trains' planned stops that are", "%"),
)
GENERATION = Column("generation", "integer", "Generation", "The passenger delay model: 0, 1 or 3")
TOTAL_CI = Column("total_delay_ci_s", "number", "±", "Half the 95 % confidence interval of the total", "s")
OD = (
    Column("row", "integer", "Row", "The row of the origin-destination table"),
    Column("from", "text", "From (id)", "The id of the origin"),
    Column("to", "text", "To (id)", "The id of the destination"),
    Column("no_journey", "number", "No journey", "Passengers whom the plan itself does not get there"),
)

TRAINS = Column("trains", "integer", "Trains", "The trains that are counted")
AREA = (
    Column("steps", "integer", "Area", "How many sections it reaches beyond the studied line"),
    Column("length_km", "number", "Length", "Of all lines in it", "km"),
)
WAITING = (
    Column("planned_s", "number", "Planned", "The trains' time as planned", "s"),
    Column("waiting_s", "number", "Waiting", "Planned less unhindered time", "s"),
    Column("running_s", "number", "Slower running", "The part of it that is spent on the move", "s"),
    Column("standing_s", "number", "Longer stops", "The part of it that is spent standing", "s"),
    Column("waiting_pct", "number", "Waiting", "As a share of the unhindered time", "%"),
)
PLAN_WAITING = (
    Column("per_hour", "number", "Trains", "Trains an hour"),
    Column("unhindered_s", "number", "Unhindered", "The time that they would need alone", "s"),
    Column("waiting_s", "number", "Waiting", "The 25 % fractile of the random timetables", "s"),
    Column("waiting_pct", "number", "Waiting", "As a share of the unhindered time", "%"),
    Column("best_s", "number", "Best", "In the best timetable", "s"),
    Column("median_s", "number", "Median", "In the median one", "s"),
    Column("worst_s", "number", "Worst", "In the worst", "s"),
)
SERVICES = (Column("service", "text", "Service", "Its name"), TRAIN[1], *PLAN_WAITING[:3])
# fmt: on


def table_of(columns: Sequence[Column], values: Mapping[str, Any]) -> pd.DataFrame:
    """A typed frame from a value for each column, rounded to what is worth printing."""
    frame = pd.DataFrame({column.name: values[column.name] for column in columns})
    frame = frame.astype({column.name: column.dtype for column in columns})
    return frame.round({each.name: 1 if each.unit == "s" else 2 for each in columns if each.type == "number"})
