"""The burning grid as one would first write it: plain SimPy, asking NetworkX after each change."""

import math
import random

import networkx as nx
import simpy

HORIZON = 168


class BurningGrid:
    def __init__(self, graph, seed):
        self.graph, self.random, self.env = graph, random.Random(seed), simpy.Environment()
        self.nodes = list(graph)
        self.party, self.fitters = simpy.Resource(self.env, 2), simpy.Resource(self.env, 5)
        self.damaged, self.burning, self.burnt, self.repairs = set(), {}, set(), {}
        self.level, self.since, self.output = 1.0, 0.0, 0.0

    def performance(self):
        self.env.process(self.strikes())
        self.env.run(HORIZON)
        self.measure()
        return self.output / HORIZON

    def measure(self):
        self.output += self.level * (self.env.now - self.since)
        running = self.graph.subgraph(node for node in self.graph if node not in self.damaged)
        reached = set()
        for source in (self.nodes[0], self.nodes[-1]):
            if source in running and source not in reached:
                reached |= nx.node_connected_component(running, source)
        self.level, self.since = len(reached) / len(self.nodes), self.env.now

    def strikes(self):
        while True:
            yield self.env.timeout(self.random.expovariate(0.25))
            for node in self.random.sample(self.nodes, 3):
                if self.random.random() < 0.3 and node not in self.burning:
                    self.ignite(node)
                elif node not in self.damaged:
                    self.damage(node)
                    self.repairs[node] = self.env.process(self.repair(node))

    def damage(self, node):
        if node not in self.damaged:
            self.damaged.add(node)
            self.measure()

    def ignite(self, node):
        self.damage(node)
        if node in self.repairs:
            self.repairs.pop(node).interrupt()
        self.burnt.add(node)
        self.burning[node] = fire = self.env.process(self.control(node))
        for neighbor in self.graph[node]:
            self.env.process(self.spread(fire, neighbor))

    def spread(self, fire, neighbor):
        yield self.env.timeout(self.random.expovariate(1 / 5))
        if fire.is_alive and neighbor not in self.burnt:
            self.ignite(neighbor)

    def control(self, node):
        with self.party.request() as crew:
            yield crew
            yield self.env.timeout(self.random.expovariate(4))
        del self.burning[node]
        self.repairs[node] = self.env.process(self.repair(node))

    def repair(self, node):
        try:
            with self.fitters.request() as crew:
                yield crew
                yield self.env.timeout(self.random.lognormvariate(math.log(2.718282), 0.5))
            yield self.env.timeout(self.random.expovariate(2) + 0.25)
        except simpy.Interrupt:
            return
        del self.repairs[node]
        self.damaged.remove(node)
        self.burnt.discard(node)
        self.measure()


def performances(replications):
    graph = nx.grid_2d_graph(14, 14)
    return [BurningGrid(graph, seed).performance() for seed in range(replications)]
