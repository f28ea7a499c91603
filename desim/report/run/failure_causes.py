"""What the failures of a run rest on, in sentences. They do not say what would prevent them."""

import math
from typing import Any

from desim.model.model import Model
from desim.model.relevance import relevant_elements
from desim.report import formatting
from desim.report.run.readings import failure_count, rows_of
from desim.results.result import Result
from desim.text import joined

_FEW_FAILURES = 20
_WORTH_SAYING = 0.2  # Of the failures.


def origin_name(row: dict[str, Any]) -> str:
    kinds = {"hazard": "“{}”", "wear": "wear (“{}”)", "initial": "the initial damage"}
    return kinds[row["kind"]].format(row["hazard"])


def mission_elements(model: Model) -> set[int]:
    """Those whose damage could make the mission fail."""
    mission = model.mission
    minds_level = min(mission.max_lost_output, mission.work) < math.inf
    minds_outages = min(mission.work, mission.max_downtime, *(each.max_outage for each in mission.phases)) < math.inf
    used = {number: model.services[number] for phase in mission.phases for number in phase.services}
    services = [n for n, each in used.items() if (each.critical and minds_outages) or (each.weight and minds_level)]
    return relevant_elements(model, services)


def what_failures_follow(result: Result, ways: dict[str, str]) -> str:
    """`ways` words each criterion of the mission."""
    if not (failures := failure_count(result)):
        return ""
    model, sentences = result.scenario.model, []
    if len(ways) > 1:
        way = max(rows_of(result, "failures"), key=lambda row: row["probability"])
        share = round(way["probability"] * result.replications) / failures
        sentences.append(f"In {_among(share, failures)}, {ways[way['criterion']]}.")
    sentences += _origins(result, failures)
    if ways.keys() == {"work"}:  # Undone work fails at the end, long after its cause.
        return " ".join(sentences)
    relevant = mission_elements(model)
    cascades = zip(rows_of(result, "cascades"), model.cascades, strict=True)
    rows = [row for row, cascade in cascades if not relevant.isdisjoint(cascade.members)]
    if (worst := max(rows, key=lambda row: row["share_of_failures"], default=None)) and worst["share_of_failures"]:
        among = _among(worst["share_of_failures"], failures)
        sentences.append(f"In {among}, damage done by the cascade “{worst['cascade']}” is still unrepaired.")
    return " ".join(sentences + _elements(result, relevant, failures))


def _among(share: float, failures: int) -> str:
    if failures >= _FEW_FAILURES:
        return "all failures" if share == 1 else f"{formatting.share(share, 0)} of failures"
    if share == 1:
        return {1: "the one failure", 2: "both failures"}.get(failures, f"all {failures} failures")
    return f"{round(share * failures)} of the {failures} failures"


def _origins(result: Result, failures: int) -> list[str]:
    rows, sentences = rows_of(result, "hazards"), []
    counts = [round(row["mission_failure"] * result.replications) for row in rows]
    if len(rows) > 1 and (most := max(counts)):
        names = joined((origin_name(row) for row, count in zip(rows, counts, strict=True) if count == most), 4)
        each = "each of " * (counts.count(most) > 1)
        sentences.append(f"In {_among(most / failures, failures)}, the deciding damage comes from {each}{names}.")
    if rows and (unexplained := (failures - sum(counts)) / failures) >= _WORTH_SAYING:
        sentences.append(f"In {_among(unexplained, failures)}, no damage that is unrepaired then is to blame.")
        sentences += ["Planned renewal stops an element too."] * result.scenario.model.has_renewals()
    return sentences


def _elements(result: Result, relevant: set[int], failures: int) -> list[str]:
    labels, blamed = result.scenario.model.elements.labels, result.tally.sums["elements"][2]
    worst = [each for each in (-blamed).argsort(kind="stable").tolist() if blamed[each] > 0 and each in relevant]
    if len(blamed) < 2 or not worst or not result.tally.sums["failures"][:, 1:].any():
        return []
    among = _among(blamed[worst[0]] / failures, failures)
    if blamed[worst[0]] < _WORTH_SAYING * failures:
        return [f"No element that the mission needs stands out: none is unrepaired in more than {among}."]
    if len(names := [labels[each] for each in worst if blamed[each] == blamed[worst[0]]]) > 2:
        listed = f"{joined(names, 4)} (each in {among})"
    else:
        listed = joined(f"{labels[each]} ({formatting.share(blamed[each] / failures, 0)})" for each in worst[:3])
    return [f"Most often unrepaired when the mission fails: {listed}. Being unrepaired then does not prove a cause."]
