"""Evidence pooled along the lines: a line seldom changes its number of tracks."""

import numpy as np
import pandas as pd

from railcap.prepare.layout import Layout
from railcap.prepare.runs import Runs
from railcap.prepare.traffic import LinkTraffic

# Log odds against a change: at any point on a plain line, and more as all the trains run through.
PLAIN_LINE_BOND = 0.75
THROUGH_BOND = 3.0
ROUNDS = 120


class Pool:
    """A Markov field over the links, solved by belief propagation. It is exact on an unbranched line."""

    def __init__(self, layout: Layout, runs: Runs, traffic: LinkTraffic) -> None:
        one, other, point = layout.neighbours
        size = len(layout.links)
        calls = traffic.hops[~runs.first[traffic.hops]]
        came, goes = runs.link[calls - 1], runs.link[calls]
        through = pd.Series(np.minimum(came, goes) * size + np.maximum(came, goes)).value_counts()
        trains = through.reindex(np.minimum(one, other) * size + np.maximum(one, other), fill_value=0)
        share = trains.to_numpy() / np.maximum(np.maximum(traffic.trains[one], traffic.trains[other]), 1)
        bond = PLAIN_LINE_BOND * (layout.degree[point] == 2) + THROUGH_BOND * np.minimum(share, 1)
        self._sender, self._receiver, self._bond = np.r_[one, other], np.r_[other, one], np.tile(bond, 2)

    def log_odds(self, own: np.ndarray) -> np.ndarray:
        """Each link's log odds, given its own and those of all the others."""
        told = np.zeros(len(self._sender))
        belief = own
        for _ in range(ROUNDS):
            # A link tells its neighbour all it believes, but for what it heard from that neighbour.
            rest = belief[self._sender] - np.roll(told, len(told) // 2)
            news = np.logaddexp(rest, -self._bond) - np.logaddexp(rest - self._bond, 0)
            if np.abs(news - told).max(initial=0) < 1e-3:
                break
            told = news
            belief = own + np.bincount(self._receiver, told, len(own))
        return belief
