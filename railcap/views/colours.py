"""The colours of the intervals, the same on the map, in the charts and in the GIS files."""

from collections.abc import Sequence

from railcap.model.scheme import intervals
from railcap.model.settings import Scheme
from railcap.statement.years.history_columns import NO_TREND, TREND_CLASSES

# Blue against warm tones, and the warm tones ever darker: no step rests on telling red from green.
_FULLNESS = ("#4393c9", "#f0c93a", "#ec7420", "#c2184b")

TREND_COLOURS = dict(
    zip(
        (NO_TREND, *TREND_CLASSES),
        ("#d9d2c0", "#1f5fa8", "#8fbfe0", "#9a9a9a", "#f0a05a", "#c2184b"),
        strict=True,
    )
)


def interval_colours(scheme: Scheme) -> dict[str, str]:
    """A colour for each interval's name, from emptiest to fullest.

    >>> interval_colours(Scheme())
    {'free': '#4393c9', 'balance': '#f0c93a', 'problem': '#ec7420', 'shortage': '#c2184b'}
    """
    names = [each.name for each in intervals(scheme)]
    return dict(zip(names, ramp(_FULLNESS, len(names)), strict=True))


def ramp(anchors: Sequence[str], count: int) -> list[str]:
    """``count`` colours at even steps from the first anchor to the last.

    >>> ramp(["#000000", "#ffffff"], 3)
    ['#000000', '#808080', '#ffffff']
    """
    colours = []
    for step in range(count):
        place = step * (len(anchors) - 1) / max(count - 1, 1)
        low = min(int(place), len(anchors) - 2)
        channels = zip(bytes.fromhex(anchors[low][1:]), bytes.fromhex(anchors[low + 1][1:]), strict=True)
        colours.append("#" + bytes(round(a + (b - a) * (place - low)) for a, b in channels).hex())
    return colours
