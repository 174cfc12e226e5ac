"""What the commands print with. Users' text is printed as text, never as markup."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from railcap.model.progress import Progress, silent

if TYPE_CHECKING:
    from rich.console import Console

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"[-+−]?[\d.,]+ ?\S{0,4}|[–-]?")
_PIPE_WIDTH = 160


def printable(text: str) -> str:
    """Without the control characters that a terminal would obey."""
    return _CONTROL.sub("?", text)


def console(*, stderr: bool = False) -> "Console":
    from rich.console import Console

    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = _PIPE_WIDTH
    return made


def say(text: str = "") -> None:
    console().print(printable(text), soft_wrap=True)


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Columns of numbers are set to the right."""
    from rich import box
    from rich.table import Table

    cells = [[printable(str(cell)) for cell in row] for row in rows]
    table = Table(
        title=printable(title) or None, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD
    )
    for place, header in enumerate(headers):
        numeric = all(_NUMBER.fullmatch(row[place]) for row in cells)
        table.add_column(printable(header), justify="right" if numeric else "left", overflow="fold")
    for row in cells:
        table.add_row(*row)
    console().print(table)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


@contextmanager
def progress() -> Iterator[Progress]:
    """A bar on a terminal, which leaves no trace; nothing anywhere else."""
    screen = console(stderr=True)
    if not screen.is_terminal:
        yield silent
        return
    from rich import progress as bars

    columns = (
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=screen, transient=True) as bar:
        task = bar.add_task("Reading", total=1)
        yield lambda step, share: bar.update(task, description=step, completed=min(share, 0.999))
