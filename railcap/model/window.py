"""The hours that a figure is stated for."""

from dataclasses import dataclass

from railcap.model.clock import DAY_S
from railcap.model.settings import Settings

PEAK_S = 7200
PEAK_STARTS_S = tuple(range(0, DAY_S - PEAK_S + 1, 900))


@dataclass(frozen=True)
class Window:
    """``[start_s, end_s)``. The end may lie past midnight."""

    name: str
    start_s: float
    end_s: float

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


DAY = Window("day", 0, DAY_S)


def given_windows(settings: Settings) -> list[Window]:
    """The user's windows, which are stated after ``day`` and ``peak``."""
    return [Window(window.name, window.start, window.end_s) for window in settings.windows]
