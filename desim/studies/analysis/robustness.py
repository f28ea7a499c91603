"""The indices that have an input block. One without it is left out, with a line that says what it needs."""

import math

from desim.exact import indices
from desim.exact.budget import Budget, Intractable
from desim.exact.count_distributions import cdf
from desim.exact.criticality import Function, criticalities
from desim.exact.load_factor import load_factors
from desim.exact.solution import ENUMERATED, EXACT
from desim.model.laws import law_of
from desim.scenario import analysis as schema
from desim.studies.analysis.energy import add_energy
from desim.studies.analysis.findings import Findings, Measure, Subject
from desim.studies.tables import finite
from desim.text import listed, quoted

_NEEDS = {
    "chain": ("Chain probability", "the probabilities of hazards, damages and failure"),
    "load": ("Load index", "the load borne intact and with each damage"),
    "reliability_index": ("Reliability index", "the mean and spread of load and capacity"),
    "n_minus_1": ("N−1 index", "a capacity, flow or power service, and its load"),
    "energy": ("Energy index", "the energy that each element needs to break, and releases"),
    "loss_threshold": ("K_A", "the total loss that counts as severe"),
    "criticality": ("Criticality", "functions, tasks and each element's scores"),
}


def add_indices(inputs: schema.Inputs, subject: Subject | None, findings: Findings) -> None:
    blocks, measures = inputs.analysis, findings.measures
    for key, (name, what) in _NEEDS.items():
        if getattr(blocks, key) is None:
            findings.left_out[name] = f"needs analysis.{key}: {what}"
    if inputs.event_tree:
        _add_risk(inputs.event_tree, findings)
    else:
        findings.left_out["Risk index"] = "needs event_tree: events with their probabilities and losses"
    if blocks.chain:
        ways = indices.chain_failures(blocks.chain)
        measures["chain"] = Measure(total := math.fsum(ways.values()), EXACT, note=max(ways, key=ways.__getitem__))
        if total > 1 or sum(blocks.chain.hazards.values()) > 1 + 1e-9:
            findings.warnings.append(
                "The chain's events are neither exclusive nor rare, so it overstates the probability."
            )
    if blocks.load:
        weakest = min(blocks.load.damaged, key=blocks.load.damaged.__getitem__)
        measures["load"] = Measure(blocks.load.damaged[weakest] / blocks.load.intact, EXACT, note=weakest)
    if blocks.reliability_index:
        _add_reliability_index(blocks.reliability_index, findings)
    if subject is None:
        return
    if blocks.n_minus_1:
        _add_n_minus_1(blocks.n_minus_1, subject, findings)
    if blocks.energy:
        add_energy(blocks.energy, subject, findings)
    if blocks.loss_threshold:
        count = indices.fewest_to_reach(_costs(subject), blocks.loss_threshold)
        measures["k_a"] = Measure(count, EXACT, note="" if count else "all losses together fall short of the threshold")
    if blocks.criticality:
        _add_criticality(blocks.criticality, subject, findings)


def _costs(subject: Subject) -> list[float]:
    """Of each loss, in the state that it leaves."""
    elements = subject.model.elements
    by_state = elements.loss_by_state or [[]] * len(elements.ids)
    hit = (loss.states[0] for loss in subject.system.losses)
    return [max(by_state[each][state], 0.0) if by_state[each] else elements.loss[each] for each, state in hit]


def _add_risk(tree: list[schema.Branch], findings: Findings) -> None:
    ends = list(indices.end_states(tree))
    for name, value in zip(("risk_direct", "risk_indirect", "risk_index"), indices.risks(ends), strict=True):
        findings.measures[name] = Measure(finite(value), EXACT)
    findings.rows["end_states"] = [end._asdict() | {"path": " → ".join(end.path) or "nothing happens"} for end in ends]
    findings.rows["losses"] = [{"loss": loss, "exceedance": chance} for loss, chance in indices.exceedance(ends)]


def _add_reliability_index(block: schema.ReliabilityIndex, findings: Findings) -> None:
    intact = indices.safety_margin(block.intact, block.load, block.correlation)
    damaged = {name: indices.safety_margin(each, block.load, block.correlation) for name, each in block.damaged.items()}
    if any(map(math.isnan, (intact, *damaged.values()))):
        findings.left_out["Reliability index"] = "needs some spread in the difference of capacity and load"
    elif intact <= 0:
        findings.left_out["Reliability index"] = "needs an intact mean capacity above the mean load"
    else:
        weakest = min(damaged, key=damaged.__getitem__)
        findings.measures["reliability_index"] = Measure(damaged[weakest] / intact, EXACT, note=weakest)
        findings.measures["beta.intact"] = Measure(intact, EXACT)
        findings.measures["beta.damaged"] = Measure(damaged[weakest], EXACT, note=weakest)


def _add_n_minus_1(block: schema.NMinus1, subject: Subject, findings: Findings) -> None:
    try:
        if not subject.system.size:
            raise Intractable("no element can be lost")
        intact, least, variable = load_factors(subject.system, block.service)
    except Intractable as reason:
        findings.left_out["N−1 index"] = f"cannot be worked out: {reason}"
        return
    weakest, limit = subject.label(variable), least * (1 + 1e-9)
    chance = cdf(law_of(block.load_factor).quantile, limit) if block.load_factor else float(limit >= 1)
    findings.measures["n_minus_1"] = Measure(chance, ENUMERATED, note=weakest)
    findings.measures["load_factor.intact"] = Measure(finite(intact), ENUMERATED)
    findings.measures["load_factor.damaged"] = Measure(finite(least), ENUMERATED, note=weakest)
    if "load" not in findings.measures and 0 < intact < math.inf:
        findings.measures["load"] = Measure(finite(least / intact), ENUMERATED, note=weakest)
        del findings.left_out["Load index"]


def _add_criticality(block: schema.Criticality, subject: Subject, findings: Findings) -> None:
    elements, index, budget = subject.model.elements, subject.scenario.catalog.index, Budget(8.0)
    groups = {each: number for number, group in enumerate(block.parallel) for each in group.elements}
    named = {index[each] for function in block.functions.values() for task in function.tasks.values() for each in task}
    shared = set(range(elements.node_count, len(elements.ids))) - named
    scores, states = findings.rows.setdefault("criticality", []), findings.rows.setdefault("function_states", [])
    for name, section in block.functions.items():
        tasks = [{index[each]: score for each, score in task.items()} for task in section.tasks.values()]
        shares = criticalities(tasks, groups)
        for element, share in sorted(shares.items(), key=lambda each: -each[1]):
            known = {"function": name, "element": elements.ids[element], "label": elements.labels[element]}
            scores.append(known | {"criticality": share, "v": 1 / share if share else None, "method": EXACT})
        function = Function(subject.model, shares, section.top, section.bottom.elements, shared)
        if cut_off := [elements.ids[each] for each in function.cut_off()]:
            findings.warnings.append(
                f"In the function {quoted(name)}, {listed(cut_off, 5)} cannot reach the top even with nothing lost. "
                "Its paths use only the elements that its tasks name, and links that no task names. Name the nodes "
                "and links on the way in one of its tasks; a score of 0 will do."
            )
        for lost in range(1, min(block.most_lost, len(shares)) + 1):
            try:
                found = function.states(lost, {each: subject.survival_of[each] for each in shares}, budget)
            except Intractable as reason:
                findings.left_out[f"S_y of {name} for {lost} losses or more"] = f"cannot be worked out: {reason}"
                break
            states.append({"function": name, "lost": lost, **found._asdict(), "method": ENUMERATED})
