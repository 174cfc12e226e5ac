"""Small invented input files."""

import zipfile

import pytest

from railcap.model.errors import InputError

FEED = {
    "agency.txt": "agency_name,agency_timezone\nInvented,Europe/Berlin",
    "stops.txt": "stop_id,stop_name,stop_lon,stop_lat\nA,Aby,12,55\nNA,Naby,12,55.1\n007,Åby,12,55.2",
    "routes.txt": "route_id,route_short_name,route_type\nr,IC,2",
    "trips.txt": "trip_id,route_id,service_id\nt,r,s",
    "calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
    "start_date,end_date\ns,1,1,1,1,1,1,1,20260101,20261231",
}


def stop_times(**trips):
    """Each trip is written as "A 7:00, B 7:10-7:12, C"."""
    rows = ["trip_id,stop_id,stop_sequence,arrival_time,departure_time"]
    for trip, calls in trips.items():
        for number, call in enumerate(calls.split(",")):
            stop, *clock = call.split()
            times = [f"{time}:00" for time in clock[0].split("-")] if clock else [""]
            rows.append(f"{trip},{stop},{number},{times[0]},{times[-1]}")
    return "\n".join(rows)


def feed(path, inside="", **files):
    """A zipped feed of one daily train. A keyword replaces that file, or with None removes it."""
    members = FEED | {"stop_times.txt": stop_times(t="A 7:00, NA 7:10-7:12, 007 7:20")}
    members |= {f"{name}.txt": text for name, text in files.items()}
    return zipped(path, {inside + name: text for name, text in members.items() if text is not None})


def zipped(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return path


def written(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def refusal(read, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        read(*arguments, **keywords)
    return caught.value


def codes(findings):
    return [finding.code for finding in findings]
