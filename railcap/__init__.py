"""How full is each railway line and node?

The names in ``__all__`` and those listed in ``docs/library.md`` are public. All else is internal.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Loaded on first use, so that `railcap --help` does not wait for pandas.
_HOMES = {
    "Corridor": "railcap.whatif.spare",
    "find_paths": "railcap.statement.asking.questions",
    "what_if": "railcap.statement.asking.questions",
    "assess_closure": "railcap.statement.asking.questions",
    "rank_remedies": "railcap.statement.asking.remedies",
    "compare_statements": "railcap.statement.comparison",
    "write_comparison": "railcap.exports.comparison_folder",
    "History": "railcap.statement.years.history",
    "make_history": "railcap.statement.years.history",
    "write_history": "railcap.exports.history_folder",
    "line_knock_on": "railcap.delays.line",
    "simulate_delays": "railcap.statement.asking.delay_questions",
    "passenger_delays": "railcap.statement.asking.delay_questions",
    "scheduled_waiting": "railcap.statement.asking.delay_questions",
    "fit_delays": "railcap.statement.asking.delay_questions",
    "state_plan": "railcap.statement.asking.plans",
    "plan_waiting": "railcap.statement.asking.plans",
    "InputError": "railcap.model.errors",
    "Statement": "railcap.statement.result",
    "Study": "railcap.model.study",
    "make_statement": "railcap.statement.assemble",
    "read_statement": "railcap.statement.saved.store",
    "write_statement": "railcap.exports.folder",
    "read_study": "railcap.readers.study",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'railcap' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
