from pathlib import Path

import pytest

import desim
from desim.report.run import timeline_spans as s

EXAMPLES = sorted((Path(__file__).parents[3] / "scenarios").glob("*.yaml"))


def spans(story, kind):
    return sorted((span.who, span.start, span.end) for span in story.of(kind))


def test_a_worked_timeline(station):
    model = desim.load(station).model
    (story,) = s.replay(model, 1, [0])
    assert spans(story, s.UNREPAIRED) == [(0, 1, 7), (1, 1, 4)]
    assert spans(story, s.CASCADE) == [(0, 1, 2)]
    assert spans(story, s.WORK) == [(0, 4, 7), (1, 1, 4)]
    assert spans(story, s.CREW) == [((0, 0), 1, 2), ((1, 0), 1, 4), ((1, 0), 4, 7)]
    assert spans(story, s.OUTAGE) == [(0, 1, 7)]
    assert story.failure == (3, "max_outage")
    assert "one outage, of 6 h. The mission fails at 3 h" in s.story_text(model, story)


def test_work_pauses_off_shift_and_an_impact_lasts(station):
    station["horizon"] = 30
    station["crews"]["fitters"]["shift"] = {"start": "02:00", "end": "06:00"}
    station["hazards"]["shell"]["duration"] = 0.5
    (story,) = s.replay(desim.load(station).model, 1, [0])
    assert spans(story, s.OFF_DUTY)[:2] == [(1, 0, 2), (1, 6, 26)]
    assert spans(story, s.WORK) == [(0, 5, 6), (0, 26, 28), (1, 2, 5)]
    assert spans(story, s.LASTING) == [(0, 1, 1.5)]


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_timelines_add_up_to_the_metrics(path):
    scenario, count = desim.load(path), 6
    result = desim.simulate(scenario, count, 3, engine="simpy", jobs=1)
    stories = s.replay(scenario.model, 3, list(range(count)))

    def mean_time(kind):
        return sum(span.end - span.start for story in stories for span in story.of(kind)) / count

    value = result.metrics["value"]
    assert mean_time(s.OUTAGE) == pytest.approx(value["downtime"])
    assert mean_time(s.UNREPAIRED) == pytest.approx(value["unrepaired_mean"] * scenario.model.horizon)
    assert sum(not story.failure for story in stories) == round(value["mission_success"] * count)
    if not scenario.model.warmup:
        damages = value["damaged_primary"] + value["damaged_secondary"] + value["damaged_wear"]
        assert mean_time(s.WORK) == pytest.approx(result.stages["time"][["travel", "work"]].sum() * damages)
