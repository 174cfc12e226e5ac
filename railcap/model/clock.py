"""Clock times, as seconds since midnight of the stated day."""

import re

DAY_S = 86_400

_CLOCK = re.compile(r"(\d{1,3})[:.](\d{2})(?:[:.](\d{2})|\s*(½))?")


def parse_clock(text: str) -> int:
    """Seconds since midnight. Hours may pass 24.

    >>> [parse_clock(text) for text in ("7:05", "07.05", "07:05½", "25:10:00")]
    [25500, 25500, 25530, 90600]
    """
    found = _CLOCK.fullmatch(text.strip())
    if not found or int(found[2]) > 59 or int(found[3] or 0) > 59:
        raise ValueError(f"{text!r} is not a time such as 07:05 or 07:05:30")
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0) + (30 if found[4] else 0)


def format_clock(seconds: float, *, with_seconds: bool = False) -> str:
    """``HH:MM``, with seconds if asked for or needed. A time before midnight reads as the evening before.

    >>> format_clock(25500), format_clock(90630), format_clock(-600)
    ('07:05', '25:10:30', '23:50')
    """
    whole = round(seconds)
    minutes, rest = divmod(whole % DAY_S if whole < 0 else whole, 60)
    text = f"{minutes // 60:02d}:{minutes % 60:02d}"
    return f"{text}:{rest:02d}" if with_seconds or rest else text
