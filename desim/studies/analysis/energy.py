"""The energy index, over the chains that the file lists, or else over all from neighbor to neighbor."""

import math
from collections.abc import Iterable

from desim.exact.budget import Budget
from desim.exact.energy_chains import ChainSearch
from desim.exact.indices import energy_index
from desim.exact.solution import ENUMERATED, EXACT, SAMPLED
from desim.exact.static import Probe, StaticSystem, loss_of
from desim.scenario.analysis import Energy, stated_energies
from desim.studies.analysis.findings import Findings, Measure, Subject
from desim.studies.tables import finite
from desim.text import listed, quoted

_NAME = "Energy index"
_MOST_NAMED = 12


def add_energy(block: Energy, subject: Subject, findings: Findings) -> None:
    if block.chains is None:
        _add_searched(block, subject, findings)
    else:
        _add_listed(block, block.chains, subject, findings)


def _name(subject: Subject, chain: Iterable[int]) -> str:
    return " → ".join(subject.model.elements.labels[each] for each in chain)


def _add_listed(block: Energy, chains: list[tuple[int, ...]], subject: Subject, findings: Findings) -> None:
    model, found = subject.model, {}
    members = {each: at for at, each in enumerate(dict.fromkeys(each for chain in chains for each in chain))}
    losses = [loss_of(model, each, len(model.state_shares) - 1) for each in members]
    probe = Probe(StaticSystem(model, losses), Budget(1.0))
    for chain in chains:
        name = _name(subject, chain)
        probe.reset(members[each] for each in chain)
        if probe.works():
            findings.notes.append(f"The system survives the chain {quoted(name)}, so the energy index leaves it out.")
        else:
            released = [block.released.at(each) for each in chain[:-1]]
            found[name] = energy_index(released, [block.needed.at(each) for each in chain[1:]])
    if found:
        weakest = min(found, key=found.__getitem__)
        findings.measures["energy"] = Measure(finite(found[weakest]), EXACT, note=weakest)
    else:
        findings.left_out[_NAME] = "needs a chain that ends in the system's failure"


def _energies(block: Energy, subject: Subject, findings: Findings) -> tuple[dict[int, float], dict[int, float]]:
    """Needed and released, of the elements that can be part of a chain."""
    elements, both = subject.model.elements, (block.needed, block.released)
    breakable = [each for each, is_immune in enumerate(elements.immune) if not is_immune]
    needed, released = (stated_energies(each, breakable) for each in both)
    own = {each for energy, found in zip(both, (needed, released), strict=True) if energy.varies for each in found}
    nodes = [each for each in breakable if each < elements.node_count]
    # Links pass a failure on between nodes. They break in their turn only where the file plainly means them to.
    members = [each for each in breakable if each < elements.node_count or each in own or not nodes]
    if lacking := [each for each in members if each not in needed or each not in released]:
        findings.warnings.append(
            f"Energies are missing for {listed((elements.ids[each] for each in lacking), 5)}. The energy index takes "
            "an element with no needed energy to stop every chain that comes to it, and one with no released energy "
            "to release none."
        )
    return {each: needed[each] for each in members if each in needed}, {
        each: released.get(each, 0.0) for each in members
    }


def _add_searched(block: Energy, subject: Subject, findings: Findings) -> None:
    if findings.measures["margin_d"].value == -1:
        findings.left_out[_NAME] = "needs a system that works with nothing lost"
        return
    search = ChainSearch(subject.model, *_energies(block, subject, findings), subject.scenario.catalog.directed)
    chain, index, least = search.weakest()
    name = _name(subject, chain[:_MOST_NAMED]) + f" and {len(chain) - _MOST_NAMED:,} more" * (len(chain) > _MOST_NAMED)
    if not chain and least == math.inf:
        findings.left_out[_NAME] = "needs a chain that stops the system, and none from neighbor to neighbor does"
    elif least < index:
        findings.measures["energy"] = Measure(None, SAMPLED, least, finite(index), name and f"weakest found: {name}")
        findings.notes.append("There are too many chains to try, so the energy index has only a certain range.")
    else:
        findings.measures["energy"] = Measure(finite(index), ENUMERATED, note=name)
        if len(chain) == 1:
            findings.notes.append(f"The energy index is 0, since losing {quoted(name)} alone stops the system.")
