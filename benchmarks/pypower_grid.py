"""The level of a power service, by calling PYPOWER's DC flow after every change."""

import re

import numpy as np
from pypower.api import ppoption, rundcpf
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

ISOLATED, REFERENCE, PQ = 4, 3, 1


class PeerGrid:
    def __init__(self, path, scenario):
        text = re.sub("%.*", "", path.read_text(encoding="utf-8"))
        self.bus, self.gen, self.branch = (
            np.array(
                [row.split() for row in re.search(rf"mpc\.{name} = \[(.*?)\]", text, re.S)[1].split(";")[:-1]], float
            )
            for name in ("bus", "gen", "branch")
        )
        row_of = {number: row for row, number in enumerate(self.bus[:, 0])}
        self.gen_rows = np.array([row_of[number] for number in self.gen[:, 0]])
        self.ends = np.array([[row_of[number] for number in pair] for pair in self.branch[:, :2]])
        self.demand = self.bus[:, 2] + self.bus[:, 4]
        self.index = {name: position for position, name in enumerate(scenario.model.elements.ids)}

    def performance(self, events, horizon):
        sound, level, since, output = np.ones(len(self.index), bool), 1.0, 0.0, 0.0
        for time, changes in events[events.event.isin(["damaged", "returned"])].groupby("time"):
            sound[[self.index[name] for name in changes.element]] = changes.event == "returned"
            output, level, since = output + level * (time - since), self.level(sound), time
        return (output + level * (horizon - since)) / horizon

    def level(self, sound):
        buses = len(self.bus)
        is_on = sound[buses:] & sound[self.ends].all(axis=1)
        _, island = connected_components(
            coo_array((np.ones(is_on.sum()), self.ends[is_on].T), (buses, buses)), directed=False
        )
        gives = np.bincount(self.gen_rows, self.gen[:, 8], buses) + np.maximum(-self.demand, 0)
        supply, wanted = (np.bincount(island, each * sound[:buses]) for each in (gives, np.maximum(self.demand, 0)))
        # PYPOWER solves one island, so it is given the largest, which flatters it.
        is_main = island == np.bincount(island).argmax()
        bus, gen, branch = self.bus.copy(), self.gen.copy(), self.branch.copy()
        bus[:, 1] = np.where(is_main, PQ, ISOLATED)
        bus[self.gen_rows[is_main[self.gen_rows]][0], 1] = REFERENCE
        branch[:, 10] = is_on
        case = {"version": "2", "baseMVA": 100.0, "bus": bus, "gen": gen, "branch": branch}
        assert rundcpf(case, ppoption(VERBOSE=0, OUT_ALL=0))[1]
        return np.minimum(supply, wanted).sum() / np.maximum(self.demand, 0).sum()
