"""An invented railway that forks at J, with names that would be markup if they were not kept as text.

From W to J, 24 equal trains in 2025 and 32 in 2026 follow each other at 180 s in the peak. Against
UIC's 75 % of 7,200 s, that is a consumption of 80 % and 106.67 %. Every second one runs on to N.
"""

import csv

from railcap.model.clock import format_clock

WEST = "<img src=x onerror=alert(1)>"
JUNCTION = "`${alert(2)}` {{7*7}}"
NORTH = "**bold** [link](x) :red[y] $z$"
SOUTH = "Sønder </script><!--"
NOTE = "Invented <i>for</i> _a test_."
TRAINS = {2025: 24, 2026: 32}

STUDY = f"""format = 1
name = "Fork <b>&amp;"
year = {{year}}
note = "{NOTE}"
[network]
points = "points.csv"
links = "links.csv"
[[timetables]]
path = "timetable.csv"
[[windows]]
name = "<u>*early*"
start = "06:00"
end = "08:00"
[[sections]]
id = "trunk"
points = ["W", "J"]
[[sections]]
id = "north"
points = ["J", "N"]
[[sections]]
id = "south"
points = ["J", "S"]
[[lines]]
name = "<s>Coast line"
points = ["W", "N"]
"""


def write_fork(folder, year):
    folder.mkdir()
    (folder / "study.toml").write_text(STUDY.format(year=year), encoding="utf-8")
    places = [
        ("W", WEST, 3.0, 45.0),
        ("J", JUNCTION, 3.2, 45.0),
        ("N", NORTH, 3.35, 45.1),
        ("S", SOUTH, 3.35, 44.9),
    ]
    calls = [("branch", "<b>local", "S", "12:00"), ("branch", "<b>local", "J", "12:10")]
    for train in range(TRAINS[year]):
        start_s = 7 * 3600 + train * 7200 // TRAINS[year]
        for stop, point in enumerate("WJN" if train % 2 else "WJ"):
            calls.append((f"<i>{train}", "<b>local", point, format_clock(start_s + 600 * stop)))
    tables = {
        "points": ["id name lon lat kind tracks", *((*place, "station", 8) for place in places)],
        "links": ["from to tracks headway_s line_type", *((*ends, 2, 180, "mixed") for ends in ("WJ", "JN"))],
        "timetable": ["train category point arrival departure", *((*call, call[-1]) for call in calls)],
    }
    tables["links"].append(("J", "S", "", "", "mixed"))
    for name, (header, *rows) in tables.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header.split(), *rows])
    return folder
