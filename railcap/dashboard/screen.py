"""What every part of the panel is given, and what it may give back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from railcap.dashboard.library import Entry, Library
from railcap.dashboard.view import choose_page
from railcap.statement.result import Statement
from railcap.statement.years.history import History
from railcap.views.colouring import Colouring
from railcap.views.years import Comparison

STILL_WORKING = "The other years are still being worked out."

Subject = TypeVar("Subject")


@dataclass(frozen=True)
class Screen:
    """The chosen statement and window, and what it can be compared with, by the other entry's key.

    ``waiting`` says that other years are still being worked out.
    """

    library: Library
    entry: Entry
    statement: Statement
    window: str
    comparisons: Mapping[str, Comparison]
    waiting: bool

    @property
    def has_years(self) -> bool:
        return self.waiting or self.history is not None

    @property
    def has_delays(self) -> bool:
        return self.statement.railway.settings.delays is not None

    @property
    def history(self) -> History | None:
        return next((each.history for each in self.comparisons.values() if each.history), None)


@dataclass(frozen=True)
class OnMap:
    """Asks the map to show another statement, such as a scenario. ``caption`` says so above the map.

    Without a ``colouring``, it is coloured by the measure that the visitor chose.
    """

    statement: Statement
    caption: str
    colouring: Colouring | None = None


@dataclass(frozen=True)
class Tab(Generic[Subject]):
    """``key`` goes in the address bar. A tab is offered if it ``applies``, and drawn only when open."""

    key: str
    label: str
    draw: Callable[[Subject], OnMap | None]
    applies: Callable[[Subject], bool] = lambda subject: True


def draw_tabs(field: str, tabs: Sequence[Tab[Subject]], subject: Subject) -> OnMap | None:
    offered = {tab.key: tab for tab in tabs if tab.applies(subject)}
    return offered[choose_page(field, "Show", {key: tab.label for key, tab in offered.items()})].draw(subject)
