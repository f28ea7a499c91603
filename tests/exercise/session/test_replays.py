"""The copies that run ahead of play and behind it, which take shortcuts, against replays that take none."""

import random

import pytest

from desim.exercise.replay.chronicle import Chronicle
from desim.exercise.replay.play import Play
from tests.exercise.replay.test_orders import play_at_random
from tests.exercise.table import WARSHIP, seeds


@pytest.mark.parametrize("seed", seeds(2, 30))
def test_what_is_coming_and_what_consumers_report_are_what_a_plain_replay_gives(begin, seed):
    table, rng = begin(WARSHIP.with_name("storm.yaml"), seed).at(14), random.Random(seed)
    history, plain = table.history, Chronicle(Play(table.model))
    for step in range(10):
        play_at_random(rng, table.do("note", text="Noted."), 1 + step % 3)
        if step % 3 < 2:
            continue
        now, coming, behind = table.play.time, table.ahead.lines(), table.behind.as_reported()
        plain.clear()
        plain.play.start(history.seed_key, history.replication, history.branch.moves)
        if behind:
            plain.play.run_until(now - table.report_delay)
            assert behind.world.record.log == plain.world.record.log
        plain.play.run_until(table.model.horizon)
        assert coming == [line for line in history.log.lines(plain.truth, False) if line.time > now][:12]
