"""Seeded days of initial delays on a whole network."""

from collections.abc import Iterator

import numpy as np

from railcap.delays.holds import event_times, network_separation, own_holds
from railcap.delays.propagation import Propagation
from railcap.lines.traffic import Traffic
from railcap.model.findings import Finding
from railcap.model.progress import Progress, silent
from railcap.model.settings import Delays

# Events times days that are worked out at once: about 30 MB for each array.
_BATCH_CELLS = 4_000_000


class Simulation:
    """``given_s`` is an initial delay for each event. It makes the one day, in place of the random ones."""

    def __init__(
        self,
        traffic: Traffic,
        settings: Delays,
        given_s: np.ndarray | None = None,
        progress: Progress = silent,
    ) -> None:
        self.traffic, self.settings, self.given_s = traffic, settings, given_s
        self.days = settings.days if given_s is None else 1
        table = traffic.timetable
        self.planned_s = event_times(table)
        self.separation = network_separation(traffic, progress)
        own = own_holds(traffic, np.arange(len(table.point)), settings.supplement_pct)
        self.propagation = Propagation(len(self.planned_s), own, self.separation.holds)

    def initial_s(self, day: int) -> np.ndarray:
        """Per event. Each day has its own random numbers, so it is the same however many are simulated."""
        if self.given_s is not None:
            return self.given_s
        table, settings = self.traffic.timetable, self.settings
        random = np.random.default_rng([settings.seed, day])
        running_s = np.where(table.link >= 0, np.roll(table.arrival, -1) - table.departure, 0)
        struck = random.poisson(settings.incidents_per_h * running_s / 3600)
        struck[table.offsets[:-1]] += random.random(len(table)) < settings.late_start_pct / 100
        calls, initial_s = np.flatnonzero(struck), np.zeros(len(self.planned_s))
        # The sum of n exponential delays.
        initial_s[2 * calls + 1] = random.gamma(struck[calls], settings.mean_initial_s)
        return initial_s

    def batches(self, days: int | None = None) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The initial and the resulting delays of the first days, a few days at a time."""
        days, size = min(days or self.days, self.days), max(_BATCH_CELLS // len(self.planned_s), 8)
        for first in range(0, days, size):
            initial_s = np.column_stack(
                [self.initial_s(day) for day in range(first, min(first + size, days))]
            )
            yield initial_s, self.propagation.delays_s(initial_s)

    def realised_s(self, days: int) -> Iterator[np.ndarray]:
        """The time of every event, on each of the first days."""
        for _, delay_s in self.batches(days):
            yield from self.planned_s + delay_s.T

    def findings(self) -> list[Finding]:
        settings, separation = self.settings, self.separation
        source = "set in the study" if "supplement_pct" in settings.model_fields_set else "assumed"
        said = (
            f"A late train wins back {settings.supplement_pct:g} % of its running times ({source}), and what "
            "its stops and turns have beyond the least. Trains keep their order, and none is cancelled."
        )
        if self.given_s is None:
            said = (
                f"The initial delays are an assumption, not a measurement: {settings.late_start_pct:g} % of "
                f"trains start late, each meets {settings.incidents_per_h:g} incidents an hour, and each "
                f"such delay is exponential with a mean of {settings.mean_initial_s:g} s. {said}"
            )
        findings = [Finding("info", "delays-assumed", "[delays]", said)]
        if separation.shortened or separation.ignored:
            message = (
                f"Of {len(separation.holds) + separation.ignored:,} waits of one train for another, the "
                f"timetable has {separation.shortened:,} shorter than the rules ask, which were taken as "
                f"planned with no buffer. It disproves {separation.ignored:,}, which were left out."
            )
            findings.append(Finding("info", "delays-planned-conflicts", "[delays]", message))
        return findings
