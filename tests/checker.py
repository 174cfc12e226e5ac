"""Finds the conflicts in a timetable, pair by pair, from the rules as the manual words them.

It shares no code with railcap's calculations, so that it can judge what they make.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from railcap.model.way import find_way

SLACK_S = 1.0


@dataclass(frozen=True)
class Hop:
    train: int
    call: int
    link: int
    origin: int
    goal: int
    enter: float
    leave: float


def conflicts(railway, stations=True):
    """Each conflict as (rule, place, first train, second train). ``stations`` checks their tracks too."""
    return _Checker(railway).run(stations)


class _Checker:
    def __init__(self, railway):
        self.net, self.table, self.settings = railway.network, railway.timetable, railway.settings
        self.defaults = railway.settings.defaults
        self.arrival, self.departure = self.table.arrival.tolist(), self.table.departure.tolist()
        self.found = []
        self.journeys, self.on_link = [], defaultdict(list)
        point, link = self.table.point.tolist(), self.table.link.tolist()
        for train, (first, end) in enumerate(pairwise(self.table.offsets.tolist())):
            hops = [
                Hop(train, c, link[c], point[c], point[c + 1], self.departure[c], self.arrival[c + 1])
                for c in range(first, end - 1)
            ]
            self.journeys.append(hops)
            for hop in hops:
                self.on_link[hop.link].append(hop)
        self.passing = [self.is_station(index) for index in range(len(self.net.points))]
        self.category = {name: self.settings.category(name) for name in set(self.table.categories)}

    def run(self, stations):
        for link, hops in self.on_link.items():
            self.headways(self.net.links[link], hops)
        self.single_track()
        self.blocks()
        self.possessions()
        if stations:
            self.stations()
        return sorted(set(self.found))

    def report(self, rule, place, first, second):
        self.found.append((rule, place, str(self.table.ids[first]), str(self.table.ids[second])))

    def is_station(self, index):
        point, tracks = self.net.points[index], [self.net.links[i].tracks for i in self.net.links_at[index]]
        return bool(tracks) and (
            len(set(tracks)) > 1 or (point.kind != "halt" and point.tracks > min(tracks))
        )

    def headways(self, link, hops):
        if link.has_blocks or not (link.headway_s or link.headway_back_s):
            return
        for origin, headway in ((link.start, link.headway_s), (link.end, link.headway_back_s)):
            headway = headway or link.headway_s or link.headway_back_s
            ordered = sorted((hop for hop in hops if hop.origin == origin), key=lambda hop: hop.enter)
            lanes = (link.tracks + 1) // 2
            for index, second in enumerate(ordered):
                close = [
                    first
                    for first in ordered[max(index - 12, 0) : index]
                    if min(second.enter - first.enter, second.leave - first.leave) < headway - SLACK_S
                ]
                # With several tracks each way, it is a conflict if those before it need all of them.
                if len(close) >= lanes and (lanes == 1 or self.all_clash(close[-lanes:], headway)):
                    self.report("headway", link.id, close[-1].train, second.train)
            for first, second in pairwise(ordered if lanes == 1 else []):
                for point, step in ((first.origin, 0), (first.goal, 1)):
                    gap = self.arrival[second.call + step] - self.departure[first.call + step]
                    at_line_end = len(self.net.links_at[point]) == 1
                    if (
                        not (self.passing[point] or at_line_end)
                        and gap < self.defaults.reoccupation_s - SLACK_S
                    ):
                        self.report("platform", self.net.points[point].id, first.train, second.train)

    @staticmethod
    def all_clash(hops, headway):
        return all(min(b.enter - a.enter, b.leave - a.leave) < headway - SLACK_S for a, b in pairwise(hops))

    def chains(self, chosen):
        """Each train's unbroken rows of chosen links, up to a station, a junction or a reversal."""
        for hops in self.journeys:
            chain = []
            for hop in hops:
                ends = self.passing[hop.origin] or len(self.net.links_at[hop.origin]) != 2
                if chain and (ends or not chosen(self.net.links[hop.link]) or hop.link == chain[-1].link):
                    yield chain
                    chain = []
                if chosen(self.net.links[hop.link]):
                    chain.append(hop)
            if chain:
                yield chain

    def stretch_of(self, link, chosen):
        """The least link of those that are joined to it without a station between."""
        seen, edge = {link}, [link]
        while edge:
            here = self.net.links[edge.pop()]
            for point in (here.start, here.end):
                if not self.passing[point] and len(self.net.links_at[point]) == 2:
                    more = [
                        i for i in self.net.links_at[point] if i not in seen and chosen(self.net.links[i])
                    ]
                    seen.update(more)
                    edge += more
        return min(seen)

    def single_track(self):
        def single(link):
            return link.tracks == 1

        def bare(link):
            return single(link) and not (link.has_blocks or link.headway_s or link.headway_back_s)

        for chosen, rule in ((single, "opposing"), (bare, "following")):
            names = {i: self.stretch_of(i, chosen) for i in self.on_link if chosen(self.net.links[i])}
            held = defaultdict(list)
            for chain in self.chains(chosen):
                held[names[chain[0].link]].append(chain)
            for name, chains in held.items():
                chains.sort(key=lambda chain: chain[0].enter)
                for index, second in enumerate(chains):
                    for first in chains[max(index - 12, 0) : index]:
                        heading = {hop.link: hop.origin for hop in first}
                        opposing = any(heading.get(hop.link, hop.origin) != hop.origin for hop in second)
                        same_train = second[0].train in (
                            first[0].train,
                            self.table.next_train[first[0].train],
                        )
                        too_soon = second[0].enter < first[-1].leave + self.defaults.crossing_s - SLACK_S
                        if too_soon and not same_train and (opposing or rule == "following"):
                            self.report(
                                "single track", self.net.links[name].id, first[0].train, second[0].train
                            )

    def blocks(self):
        held = defaultdict(list)
        for chain in self.chains(lambda link: link.has_blocks and link.tracks < 3):
            for key, start, end in self.blocking_times(chain):
                held[key].append((start, end, chain[0].train))
        for (link, _, _), times in held.items():
            for (_, end, first), (start, _, second) in pairwise(sorted(times)):
                if start < end - SLACK_S and first != second:
                    self.report("block", self.net.links[link].id, first, second)

    def signals(self, chain):
        """(key, metres along the chain) of each signal; a station has one, and so has each end."""
        found, start = {}, 0.0
        for hop in chain:
            link = self.net.links[hop.link]
            own, other = (link.signals_km, link.signals_back_km)[:: 1 if hop.origin == link.start else -1]
            if not own and link.block_km:
                own = [i * link.block_km for i in range(math.ceil(link.length_km / link.block_km - 1e-6))]
            for km in [0.0] * (hop is chain[0]) + list(own or [link.length_km - km for km in other]):
                found.setdefault(round(start + 1000 * km), (hop.link, hop.origin, round(1000 * km)))
            start += 1000 * link.length_km
        found[round(start)] = None
        return sorted(found.items())

    def blocking_times(self, chain):
        category, defaults = self.category[self.table.categories[chain[0].train]], self.defaults
        signals = self.signals(chain)
        places, total = [0.0], signals[-1][0]
        for hop in chain:
            places.append(places[-1] + 1000 * self.net.links[hop.link].length_km)
        stops = [(m, hop.enter) for m, hop in zip(places, chain, strict=False) if self.table.stop[hop.call]]
        for index, ((start, key), (end, _)) in enumerate(pairwise(signals)):
            # Outside the chain, the approach and the clearing are left out: the checker is lenient there.
            sighted = self.time_at(chain, places, signals[max(index - 1, 0)][0] + 0.01, category)
            sighted = max([sighted] + [time for metres, time in stops if metres <= start + 0.5])
            clear = min(end + defaults.overlap_m + category.length_m, total) - 0.01
            need = sighted - defaults.sight_s - defaults.setup_s
            yield key, need, self.time_at(chain, places, clear, category) + defaults.release_s

    def time_at(self, chain, places, metres, category):
        index = min(max(i for i, place in enumerate(places) if place <= metres), len(chain) - 1)
        hop, length = chain[index], places[index + 1] - places[index]
        running, metres = hop.leave - hop.enter, min(metres - places[index], length)
        up = 1 / category.acceleration if self.table.stop[hop.call] else 0.0
        down = 1 / category.braking if self.table.stop[hop.call + 1] else 0.0
        slow, fast = 0.0, math.sqrt(2 * length / (up + down)) if up + down else 1e4
        for _ in range(50):  # The cruising speed that gives the running time, by bisection.
            speed = (slow + fast) / 2
            slow, fast = (
                (speed, fast) if length / speed + speed * (up + down) / 2 > running else (slow, speed)
            )
        whole = length / speed + speed * (up + down) / 2
        if metres < speed**2 * up / 2:
            seconds = math.sqrt(2 * metres * up)
        elif length - metres < speed**2 * down / 2:
            seconds = whole - math.sqrt(2 * (length - metres) * down)
        else:
            seconds = speed * up + (metres - speed**2 * up / 2) / speed
        return hop.enter + seconds * running / whole

    def possessions(self):
        for possession in self.settings.possessions:
            way = find_way(self.net, possession.points, "")
            for link, origin in zip(way.links, way.points, strict=False):
                tracks = self.net.links[link].tracks
                for hop in self.on_link[link] if tracks < 3 or not possession.track else []:
                    on_it = (
                        not possession.track
                        or tracks == 1
                        or (hop.origin == origin) == (possession.track == 1)
                    )
                    for day in (-86400, 0, 86400) if on_it else ():
                        if (
                            hop.enter < possession.end_s + day - SLACK_S
                            and hop.leave > possession.start + day + SLACK_S
                        ):
                            self.report("possession", self.net.links[link].id, hop.train, hop.train)

    def stations(self):
        table, stays = self.table, defaultdict(list)
        formed = {int(train) for train in table.next_train if train >= 0}
        for train, (first, end) in enumerate(pairwise(table.offsets.tolist())):
            for call in range(first + (train in formed), end):
                until = self.departure[call]
                if call == end - 1 and table.next_train[train] >= 0:
                    until = self.departure[table.offsets[table.next_train[train]]]
                stays[int(table.point[call])].append(
                    (self.arrival[call], until, train, call, first < call < end - 1)
                )
        for index, here in stays.items():
            if self.passing[index]:
                self.station(index, sorted(here))

    def station(self, index, stays):
        point, standing = self.net.points[index], []
        lines = [self.net.links[link].tracks for link in self.net.links_at[index]]
        for stay in stays:
            arrival, _, train, call, through = stay
            standing = [each for each in standing if each[1] > arrival + SLACK_S]
            if len(standing) >= max(point.tracks, *lines):
                self.report("station tracks", point.id, standing[0][2], train)
            long = [each for each in [*standing, stay] if self.is_too_long(each[2], point)]
            if len(long) > max(lines) and stay in long:
                self.report("loop length", point.id, long[0][2], train)
            for came, _, first, first_call, also_through in [] if point.parallel_entry else standing:
                opposing = self.table.link[first_call - 1] == self.table.link[call]
                single = self.net.links[self.table.link[call]].tracks == 1
                if (
                    through
                    and also_through
                    and opposing
                    and single
                    and arrival - came < self.defaults.entry_s - SLACK_S
                ):
                    self.report("parallel entry", point.id, first, train)
            standing.append(stay)

    def is_too_long(self, train, point):
        return (
            point.loop_m is not None and self.category[self.table.categories[train]].length_m > point.loop_m
        )
