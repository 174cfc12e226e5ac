"""How long work reports to whoever is watching."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Takes the step in plain words, and the share of that step that is done."""


def silent(step: str, share: float) -> None:
    """Report to nobody."""
