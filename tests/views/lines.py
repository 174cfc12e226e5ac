"""Statements small enough to be worked out on paper, and a way to read a drawing back."""

import re
from xml.etree import ElementTree

from railcap.model.clock import format_clock
from railcap.statement.assemble import state_railway
from tests import build

HOSTILE = "<img src=x onerror=alert(1)> {{7*7}} &"


def stated(trains=32, name="A", links=None, **settings):
    """Equal trains from A to B, spread over 07:00 to 09:00. Each needs 180 s, so 30 are UIC's limit."""
    network = build.network(links or "AB", {"A": {"name": name}})
    starts_s = (25_200 + train * 7200 // trains for train in range(trains))
    calls = {
        f"T{n}": f"A {format_clock(start_s)}, B {format_clock(start_s + 600)}"
        for n, start_s in enumerate(starts_s)
    }
    return state_railway(build.railway(network, calls, **settings))


def drawing(markup):
    return ElementTree.fromstring(f"<div>{markup}</div>")


def of_class(root, name):
    return [each for each in root.iter() if name in each.get("class", "").split()]


def text_of(element):
    return re.sub(r"\s+", " ", "".join(element.itertext())).strip()
