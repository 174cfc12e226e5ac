"""The error for input that the user can mend."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

MAX_PROBLEMS_SHOWN = 30


@dataclass(frozen=True)
class Problem:
    """One fault: the file or option it is in, what is wrong (with the value), and what to do."""

    where: str
    message: str
    mend: str
    row: int | None = None

    def __str__(self) -> str:
        place = self.where if self.row is None else f"{self.where}, row {self.row}"
        return f"{place}: {self.message} {self.mend}".strip()


class InputError(Exception):
    """Bad input, with every problem found. The command line prints it and exits with 2."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MAX_PROBLEMS_SHOWN]]
        if len(self.problems) > MAX_PROBLEMS_SHOWN:
            lines.append(f"... and {len(self.problems) - MAX_PROBLEMS_SHOWN} more.")
        return "\n".join(lines)


def raise_problems(problems: Iterable[Problem]) -> None:
    """Raise them all at once, if there are any."""
    if found := tuple(problems):
        raise InputError(*found)


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A mend for a misspelt name.

    >>> suggest("hedway_s", ["headway_s", "tracks"])
    "Did you mean 'headway_s'?"
    """
    folded = {name.casefold(): name for name in known}
    near = get_close_matches(word.casefold(), folded, n=1)
    return f"Did you mean {folded[near[0]]!r}?" if near else otherwise
