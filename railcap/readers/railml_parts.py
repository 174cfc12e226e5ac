"""railML's train parts, and the trains that they make up."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from railcap.model.clock import DAY_S
from railcap.readers.railml_calendar import Calendar
from railcap.readers.railml_xml import row_of
from railcap.readers.runs import Call, after, append_call

SCOPES = ("scheduled", "calculated", "published", "expected", "actual", "earliest", "latest")
"""In order of preference. A train part is read in one scope throughout."""
MAX_DAYS = 30

_TIME = re.compile(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?:Z|[+-]\d\d:\d\d)?")
_NOT_RAIL = re.compile(r"(\b|ersatz)(bus|sev|ship|ferry|schiff|taxi)\b", re.IGNORECASE)
_TRUE = ("true", "1")


@dataclass(frozen=True, eq=False)
class Part:
    """A trainPart. If it has a ``fault``, that is why it cannot be used, and it has no calls."""

    id: str
    number: str
    category: str
    period: str
    is_rail: bool
    calls: tuple[Call, ...]
    fault: str = ""


@dataclass(frozen=True, eq=False)
class Train:
    """``legs`` follow one another; the parts of one leg run coupled, or on different days."""

    id: str
    number: str
    legs: tuple[tuple[Part, ...], ...]


def read_trains(root: Element, calendar: Calendar, point_ids: Mapping[str, str]) -> list[Train]:
    """Each part belongs to one train: the operational one, else a commercial one, else one of its own."""
    categories = {each.get("id", ""): each for each in root.iter("category")}
    formations = {each.get("id", ""): each.get("name", "") for each in root.iter("formation")}
    free = {
        element.get("id", ""): _part(element, calendar, point_ids, categories, formations)
        for element in root.iter("trainPart")
        if element.get("cancellation") not in _TRUE
    }
    known = {element.get("id", "") for element in root.iter("trainPart")}
    trains = []
    for element in sorted(root.iter("train"), key=lambda train: train.get("type") == "commercial"):
        legs = tuple(_legs(element, calendar, free, known))
        if legs and element.get("cancellation") not in _TRUE:
            number = element.get("trainNumber") or legs[0][0].number or element.get("name", "")
            trains.append(Train(element.get("id") or legs[0][0].id, number, legs))
    return trains + [Train(part.id, part.number, ((part,),)) for part in free.values()]


def _legs(
    train: Element, calendar: Calendar, free: dict[str, Part], known: set[str]
) -> Iterator[tuple[Part, ...]]:
    for sequence in sorted(train.findall("trainPartSequence"), key=lambda s: calendar.integer(s, "sequence")):
        parts = []
        for reference in sequence.findall("trainPartRef"):
            ref = reference.get("ref", "")
            if ref not in known:
                calendar.fault(
                    reference, f"there is no trainPart {ref!r}.", "Export the train with its parts."
                )
            elif ref in free:
                parts.append(free.pop(ref))
        if parts:
            yield tuple(sorted(parts, key=lambda part: -len(part.calls)))


def _part(
    element: Element,
    calendar: Calendar,
    point_ids: Mapping[str, str],
    categories: Mapping[str, Element],
    formations: Mapping[str, str],
) -> Part:
    reference, formation = element.find("operatingPeriodRef"), element.find("formationTT")
    period = calendar.period_of(reference) if reference is not None and reference.get("ref") else ""
    given = categories.get(element.get("categoryRef", ""))
    fallback = "" if formation is None else formations.get(formation.get("formationRef", ""), "")
    category = " ".join(fallback.split()) or "train" if given is None else _category(given)
    is_rail = given is None or not _NOT_RAIL.search(f"{given.get('code', '')} {given.get('name', '')}")
    known = element.get("id", ""), element.get("trainNumber", ""), category, period, is_rail
    try:
        return Part(*known, _calls(element, calendar, point_ids))
    except ValueError as error:
        return Part(*known, (), str(error))


def _category(element: Element) -> str:
    name = element.get("code") or element.get("abbreviation") or element.get("name") or element.get("id", "")
    if element.get("trainUsage") == "goods" and "freight" not in name.casefold():
        return f"{name} freight"
    return f"{name} empty stock" if element.get("deadrun") in _TRUE else name


def _calls(part: Element, calendar: Calendar, point_ids: Mapping[str, str]) -> tuple[Call, ...]:
    """From the first timed call to the last. Raises ValueError with the reason why there are none."""
    timed = [times for times in part.iter("times") if times.get("arrival") or times.get("departure")]
    scopes = [times.get("scope", "") for times in timed]
    scope = next((scope for scope in (*SCOPES, *scopes[:1]) if scopes.count(scope) > 1), "")
    calls: list[Call] = []
    clock_s = -math.inf
    for stop in sorted(part.iter("ocpTT"), key=lambda stop: calendar.integer(stop, "sequence")):
        times = []
        for time_s in _times_s(stop, scope, calendar):
            times.append(clock_s := after(time_s, clock_s))
        append_call(calls, _call(stop, times or [math.nan], point_ids))
    known = [place for place, call in enumerate(calls) if not math.isnan(call.arrival)]
    if len(known) < 2:
        raise ValueError(f"its train part at row {row_of(part)} has times at fewer than two points")
    return tuple(calls[known[0] : known[-1] + 1])


def _times_s(stop: Element, scope: str, calendar: Calendar) -> Iterator[float]:
    times = next((times for times in stop.findall("times") if times.get("scope", "") == scope), None)
    for event in ("arrival", "departure"):
        if times is not None and (text := times.get(event, "").strip()):
            found, days = _TIME.fullmatch(text), calendar.integer(times, f"{event}Day")
            if not found:
                raise ValueError(f"row {row_of(times)} has {text!r}, which is not a time such as 07:05:00")
            if abs(days) > MAX_DAYS:
                raise ValueError(f"row {row_of(times)} has an {event}Day of more than {MAX_DAYS} days")
            yield days * DAY_S + int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3] or 0)


def _call(stop: Element, times: list[float], point_ids: Mapping[str, str]) -> Call:
    ref, kind, section = stop.get("ocpRef", ""), stop.get("ocpType"), stop.find("sectionTT")
    if not ref:
        raise ValueError(f"the ocpTT at row {row_of(stop)} has no ocpRef")
    stands = times[0] < times[-1] or (kind != "pass" if kind else len(times) == 2)
    track = "" if section is None else section.get("trackInfo", "")
    platform = stop.get("trackInfo") or stop.get("trackRef", "")
    return Call(point_ids.get(ref, ref), times[0], times[-1], stands, track, platform, row_of(stop))
