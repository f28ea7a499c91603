"""After the exercise: what the players did, beside what else could have been done on the same draws."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

from desim.errors import InputError
from desim.exercise.documents.findings import Findings, Omission
from desim.exercise.documents.responses import responses_to_injects
from desim.exercise.replay import interventions as m
from desim.exercise.replay.chronicle import Chronicle
from desim.exercise.replay.interventions import Move
from desim.exercise.replay.ordered_dispatch import policies_for
from desim.exercise.replay.outcome import Outcome, played_out
from desim.exercise.replay.play import Play
from desim.exercise.session import journal
from desim.exercise.session.history import History
from desim.model.resources import POLICIES
from desim.runner.faults import describe_fault


class Review(Findings):
    """Made by `review_exercise`."""

    def write(self, folder: str | PathLike[str]) -> Path:
        """Write the after-action report, and return the path of its page."""
        from desim.exercise.documents.after_action import after_action

        return after_action(self).write(folder)


def review_exercise(path: str | PathLike[str]) -> Review:
    """Read an exercise's journal, or the folder that holds it. The exercise may be running."""
    path = journal.journal_at(Path(path))
    history = History.read(path, journal.read(path))
    model, branch, own = history.scenario.model, history.branch, Play(history.scenario.model)
    levels: dict[str, list[tuple[float, float]]] = {}

    def ending(moves: list[Move], name: str = "", play: Play = own) -> Outcome:
        steps = levels[name] = []
        play.on_instant = lambda: steps.append((max(play.time, 0.0), play.world.system.level))
        if outcome := played_out(play, history.seed_key, history.replication, moves):
            return outcome
        raise InputError(describe_fault(model, play.world.position()))

    chronicle = Chronicle(Play(model))
    chronicle.play.start(history.seed_key, history.replication, branch.moves)
    chronicle.play.run_until(branch.time)
    responses = responses_to_injects(history, chronicle)
    is_finished, injects = (
        chronicle.play.is_over,
        [e for e in branch.moves if not e.is_decision and not isinstance(e.deed, m.ByHand)],
    )
    played = _to_the_end(list(branch.moves), branch.time, history)
    outcome, automatic = ending(played, "players"), {"scenario": ending(injects, "scenario")}
    for policy, name in enumerate(POLICIES):
        if any(policy in policies_for(pool) for pool in model.pools):
            pools = [replace(pool, policy=policy) if policy in policies_for(pool) else pool for pool in model.pools]
            automatic[name] = ending(
                injects, play=Play(replace(model, pools=pools, work_plan=model.work_plan.only_at_work()))
            )
    omissions = [
        Omission(move, ending(_to_the_end([each for each in branch.moves if each is not move], branch.time, history)))
        for move in branch.moves
        if isinstance(move.deed, m.Order)
    ]
    omissions.sort(key=lambda each: weight(outcome, each.without), reverse=True)
    branches = [ending(_to_the_end(list(each.moves), each.time, history)) for each in history.branches]
    chronicle.clear()
    played_out(chronicle.play, history.seed_key, history.replication, played)
    lines = history.log.lines(
        (e for e in chronicle.truth if not isinstance(e, Move) or e.number <= history.count), False
    )
    return Review(history, is_finished, outcome, lines, automatic, omissions, branches, levels, responses)


def weight(outcome: Outcome, other: Outcome) -> tuple[bool, float, float, int]:
    """How far two endings differ, with what counts most first. Rounding does not count."""
    return (
        outcome.mission_success != other.mission_success,
        round(abs(outcome.downtime - other.downtime), 9),
        round(abs(outcome.performance - other.performance), 9),
        abs(outcome.damaged - other.damaged),
    )


def _to_the_end(moves: list[Move], time: float, history: History) -> list[Move]:
    """Where play stopped early, crews that would wait for orders for ever go back to their policy."""
    pools, waiting, policies = history.scenario.model.pools, set[int](), {}
    after: dict[object, m.Deed] = {}
    for move in sorted(moves):
        match move.deed:
            case m.ByHand(taken):
                waiting.update(taken)
            case m.SetPolicy(pool, m.MANUAL):
                waiting.add(pool)
            case m.SetPolicy(pool, policy):
                waiting, policies[pool] = waiting - {pool}, policy
            case m.Recall(crew):
                after[crew] = m.Release(crew)
            case m.Send(crew) | m.Release(crew):
                after.pop(crew, None)
    after |= {pool: m.SetPolicy(pool, policies.get(pool, pools[pool].policy)) for pool in sorted(waiting)}
    return moves + [Move(time, history.count + number, deed) for number, deed in enumerate(after.values(), 1)]
