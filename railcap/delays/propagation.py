"""Delays spread along holds. Arrays have a row for each event and a column for each day."""

from dataclasses import dataclass

import numpy as np

from railcap.delays.holds import Holds
from railcap.prepare.arrays import ranges

_SAME_S = 1e-6


@dataclass(frozen=True, eq=False)
class _Wave:
    """Events that wait only for those of earlier waves. Their holds begin at ``starts``."""

    events: np.ndarray
    starts: np.ndarray
    owner: np.ndarray
    tail: np.ndarray
    slack_s: np.ndarray


class Propagation:
    """``own`` holds tie a train to itself, at most one for each event; ``others`` tie it to other trains.

    No train runs early, and all keep their planned order.
    """

    def __init__(self, events: int, own: Holds, others: Holds) -> None:
        self.events, self.own = events, own
        self._waves = _waves(events, Holds.joined([own, others]))

    def delays_s(self, initial_s: np.ndarray) -> np.ndarray:
        """An initial delay strikes when the train would otherwise have gone, so it adds to any other."""
        delay_s = initial_s.astype(float)
        for wave in self._waves:
            pushed_s = np.maximum.reduceat(delay_s[wave.tail] - wave.slack_s, wave.starts)
            delay_s[wave.events] += np.maximum(pushed_s, 0)
        return delay_s

    def knock_on_s(self, initial_s: np.ndarray, delay_s: np.ndarray) -> np.ndarray:
        """The delay that each event gains by waiting for another train."""
        gained_s = delay_s - initial_s
        gained_s[self.own.head] -= np.maximum(delay_s[self.own.tail] - self.own.slack_s[:, None], 0)
        return np.where(gained_s > _SAME_S, gained_s, 0)

    def caused_s(self, initial_s: np.ndarray, delay_s: np.ndarray, knock_on_s: np.ndarray) -> np.ndarray:
        """The knock-on delay, traced back to the events whose initial delays caused it.

        Where a delay is partly brought along and partly new, the two share the blame by their size.
        """
        caused_s, passed_s = np.zeros_like(delay_s), np.zeros_like(delay_s)
        new = np.divide(initial_s, delay_s, out=np.zeros_like(delay_s), where=delay_s > 0)
        for wave in reversed(self._waves):
            events = wave.events
            blame_s = passed_s[events] * (1 - new[events]) + knock_on_s[events]
            offered_s = delay_s[wave.tail] - wave.slack_s
            binds = offered_s >= (delay_s[events] - initial_s[events])[wave.owner] - _SAME_S
            share_s = blame_s / np.maximum(np.add.reduceat(binds, wave.starts, dtype=float), 1)
            np.add.at(passed_s, wave.tail, binds * share_s[wave.owner])
        return np.multiply(passed_s, new, out=caused_s)


def _waves(events: int, holds: Holds) -> list[_Wave]:
    into = holds.take(np.argsort(holds.head, kind="stable"))
    onward = holds.head[np.argsort(holds.tail, kind="stable")]
    ins, outs = np.bincount(holds.head, minlength=events), np.bincount(holds.tail, minlength=events)
    first_in, first_out = np.cumsum(ins) - ins, np.cumsum(outs) - outs
    waiting, ready, waves = ins.copy(), np.flatnonzero(ins == 0), []
    while True:
        reached = onward[ranges(first_out[ready], outs[ready])]
        np.subtract.at(waiting, reached, 1)
        ready = np.unique(reached[waiting[reached] == 0])
        if not len(ready):
            break
        counts = ins[ready]
        rows, owner = ranges(first_in[ready], counts), np.repeat(np.arange(len(ready)), counts)
        waves.append(
            _Wave(ready, np.cumsum(counts) - counts, owner, into.tail[rows], into.slack_s[rows, None])
        )
    if waiting.any():
        raise ValueError("the holds form a ring")
    return waves
