"""The scenario that a visitor is building. It is theirs alone, and the shared statement stays as it is."""

from collections.abc import Sequence
from dataclasses import dataclass

import streamlit as st

from railcap.model.changes import Change
from railcap.model.progress import Progress
from railcap.statement.asking.questions import what_if
from railcap.statement.result import Statement

SCENARIO_NAME = "What if"


@dataclass(frozen=True)
class Step:
    words: str
    changes: tuple[Change, ...]


@dataclass(frozen=True, eq=False)
class Trial:
    """``after`` is ``base`` with all the ``steps``, and ``earlier`` the trial without the last of them."""

    base: Statement
    after: Statement
    steps: tuple[Step, ...] = ()
    earlier: "Trial | None" = None

    @property
    def changes(self) -> list[Change]:
        return _changes(self.steps)


def current_trial(base: Statement) -> Trial:
    """A trial lasts while the visitor looks at the railway that it was made on."""
    trial = st.session_state.get("what-if")
    return trial if trial is not None and trial.base.railway is base.railway else Trial(base, base)


def take_step(trial: Trial, step: Step, progress: Progress) -> None:
    """All steps are made afresh on the base, as they are when the scenario is downloaded and opened."""
    steps = (*trial.steps, step)
    after = what_if(trial.base, _changes(steps), SCENARIO_NAME, progress=progress)
    keep(Trial(trial.base, after, steps, trial))


def keep(trial: Trial | None) -> None:
    st.session_state["what-if"] = trial


def _changes(steps: Sequence[Step]) -> list[Change]:
    return [change for step in steps for change in step.changes]
