"""How often railcap infers the right number of tracks, beside the crude rule.

Run ``python -m benchmarks.track_counts``.

RAILCAP_DATA holds gtfs/ro-2025.zip with track/romania-track-counts.csv, gtfs/de-fv-2025.zip with
track/germany-lines.zip, and gtfs/sk-2025.zip. The crude rule says "two tracks if opposing trains ever meet
on the link".

romanian-lines.csv and slovak-lines.csv are model-labelled, from general knowledge of whole lines, and leave
out those that are double in parts. They are the blind tests: never choose a constant by them.

Romania's labelled links are split like a chessboard of squares two degrees wide, to show how much the
result varies by region. Both halves have shaped the constants.
"""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

import railcap
from benchmarks.measure import data_folder
from railcap.model.railway import Railway
from railcap.model.study import Study
from railcap.model.way import find_way
from railcap.prepare.railway import prepare


def tracks_found(study: Study) -> pd.DataFrame:
    """``from, to, length_km, confidence``, and whether railcap and the rule find double track."""
    railway = prepare(study)
    links = _whole_links(railway)
    # With four tracks throughout, no meet is moved: the rule sees the plainly interpolated times.
    table = links[["from", "to", "length_km"]].assign(tracks=4, row=0)
    plain = prepare(replace(study, points=_places(railway), links=table, track_lines=None))
    ids = [point.id for point in plain.network.points]
    meets = {
        (ids[link.start], ids[link.end]): _any_meet(plain, i) for i, link in enumerate(plain.network.links)
    }
    links["rule"] = [meets[ends] for ends in zip(links["from"], links["to"], strict=True)]
    return links


def _places(railway: Railway) -> pd.DataFrame:
    rows = [(point.id, point.lon, point.lat) for point in railway.network.points if not point.virtual]
    return pd.DataFrame(rows, columns=["id", "lon", "lat"])


def _whole_links(railway: Railway) -> pd.DataFrame:
    """The links, with those that an assumed loop divides joined again."""
    points, rows = railway.network.points, []
    onward = {link.start: link for link in railway.network.links if points[link.start].virtual}
    for link in railway.network.links:
        end, length_km = link.end, link.length_km
        while points[end].virtual:
            end, length_km = onward[end].end, length_km + onward[end].length_km
        if not points[link.start].virtual:
            given = "tracks" not in link.assumed
            rows.append(
                (points[link.start].id, points[end].id, length_km, link.tracks > 1, link.confidence, given)
            )
    return pd.DataFrame(rows, columns=["from", "to", "length_km", "railcap", "confidence", "given"])


def _any_meet(railway: Railway, link: int) -> bool:
    timetable = railway.timetable
    calls = timetable.calls_onto(link)
    forward = timetable.point[calls] == railway.network.links[link].start
    up, down = calls[forward][:, None], calls[~forward]
    enter, leave = timetable.departure, timetable.arrival
    return bool(((enter[up] < leave[down + 1]) & (enter[down] < leave[up + 1])).any())


def report(title: str, links: pd.DataFrame) -> None:
    double = links["double"].to_numpy(bool)
    print(f"{title}: {len(links)} links, {double.mean():.0%} double")
    for method in ("railcap", "rule"):
        found = links[method].to_numpy(bool)
        print(
            f"  {method:8} accuracy {np.mean(found == double):.1%}, "
            f"recall of double track {found[double].mean():.1%}, of single {np.mean(~found[~double]):.1%}"
        )
    print(f"  railcap's mean confidence {links['confidence'].mean():.1%}")


def romania(folder: Path) -> None:
    study = railcap.read_study(folder / "gtfs/ro-2025.zip", date="2025-03-12")
    found, stops = tracks_found(study), study.schedules[0].stops
    labels = pd.read_csv(folder / "track/romania-track-counts.csv", dtype={"from": str, "to": str})
    both_ways = pd.concat([found, found.rename(columns={"from": "to", "to": "from"})])
    links = labels.merge(both_ways).assign(double=lambda each: each["tracks"] > 1)
    second = (stops.loc[links["from"], ["lon", "lat"]].to_numpy(float) // 2).sum(axis=1) % 2 == 1
    print(f"{len(labels) - len(links)} of {len(labels)} labelled links are not in the inferred network")
    report("Romania, first half", links[~second])
    report("Romania, second half", links[second])
    by_line = _labels_by_line(study, "romanian-lines.csv")
    checked = labels.merge(by_line)
    agree = np.mean(checked["double"] == (checked["tracks"] > 1))
    print(f"The model's labels agree with OpenStreetMap on {agree:.1%} of the {len(checked)} links in both")
    seen = {frozenset(ends) for ends in zip(labels["from"], labels["to"], strict=True)}
    links = by_line.merge(found)
    unseen = [frozenset(ends) not in seen for ends in zip(links["from"], links["to"], strict=True)]
    report("Romania, other links, blind and model-labelled", links[unseen])


def germany(folder: Path) -> None:
    """Long-distance trains only, on the real lines with their track counts hidden."""
    study = railcap.read_study(
        folder / "gtfs/de-fv-2025.zip", date="2025-11-28", tracks=folder / "track/germany-lines.zip"
    )
    railway = prepare(study)
    known = _whole_links(railway)
    hidden = known[["from", "to", "length_km"]].assign(row=0)
    found = tracks_found(replace(study, points=_places(railway), links=hidden, track_lines=None))
    labels = known[known["given"]].rename(columns={"railcap": "double"})[["from", "to", "double"]]
    report("Germany, long-distance trains", labels.merge(found))


def slovakia(folder: Path) -> None:
    study = railcap.read_study(folder / "gtfs/sk-2025.zip", date="2025-03-12")
    labels = _labels_by_line(study, "slovak-lines.csv")
    report("Slovakia, blind and model-labelled", labels.merge(tracks_found(study)))


def _labels_by_line(study: Study, file: str) -> pd.DataFrame:
    """``from, to, double`` for each link of the file's lines, both ways round."""
    network, rows = prepare(study).network, []
    for line in pd.read_csv(Path(__file__).with_name(file)).itertuples():
        way = find_way(network, line.points.split("|"), file)
        ids = [network.points[point].id for point in way.points if not network.points[point].virtual]
        rows += [(*ends, line.tracks > 1) for pair in pairwise(ids) for ends in (pair, pair[::-1])]
    labels = pd.DataFrame(rows, columns=["from", "to", "double"]).drop_duplicates()
    # Where a branch leaves a main line at no listed point, a link gets both labels.
    return labels.drop_duplicates(["from", "to"], keep=False)


if __name__ == "__main__":
    romania(data_folder())
    germany(data_folder())
    slovakia(data_folder())
