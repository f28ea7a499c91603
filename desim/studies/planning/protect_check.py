"""The last test of the set that `protect` chose: against exchanges of one member, and against rare events.

The search gives each element few replications, so it can miss one whose loss is rare and ruinous. What is missed is
still there with the set protected, so only that one design need run long enough to show it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from desim.studies.planning import doubts
from desim.studies.planning.candidates import most_promising_first
from desim.studies.planning.doubts import Caps, Doubt
from desim.studies.planning.goals import score
from desim.studies.planning.pairing import are_identical, gain
from desim.studies.planning.protect_search import Protected, ProtectSearch
from desim.studies.planning.sample import Sample

_ROUNDS, _SUSPECTS, _WEAKEST = 6, 3, 2


class Checked(NamedTuple):
    chosen: Protected
    runner_up: Protected | None
    replications: int  # That its figures need.
    doubt: Doubt
    longest: int  # The most that it was given.


def checked(
    search: ProtectSearch, chosen: Protected, candidates: Sequence[int], rivals: Sequence[Protected], caps: Caps
) -> Checked:
    """`rivals` are the sets that came next in the search."""
    count, metric, sign = search.count, search.metric, search.sign
    for rounds_left in reversed(range(_ROUNDS)):
        worth = search.worth(chosen, count)
        stake = min((each for each in worth.values() if each > 0), default=0.0)
        usual = search.exactly([chosen], count)[0]
        longer = _run_until_shown(search, chosen, usual, stake, caps) if len(chosen) < len(candidates) else usual
        is_surprise = score(usual.estimates[metric], sign) - score(longer.estimates[metric], sign) > stake / 2
        suspects = most_promising_first(search.model, [each for each in candidates if each not in chosen], longer)[
            :_SUSPECTS
        ]
        others = [*rivals, *(each for new in suspects for each in _exchanges(search, chosen, new, worth))]
        look = longer.done if is_surprise else count
        while True:
            best, *rest = search.ranked([chosen, *others], look)
            ours, *theirs = search.exactly([best, *rest[:1]], look)
            if best == chosen or look >= caps.most or doubts.lead_doubt(ours, theirs[0], metric, sign) != "unseen":
                break
            look, others = caps.after(look, look), [best, rest[0]]
        if best == chosen or not rounds_left:
            break
        chosen, count, rivals = best, look, [*rivals, chosen]
    found: list[Doubt] = ["unseen"] if len(chosen) < len(candidates) and _could_hide(longer, metric, stake) else []
    for other in theirs:
        if doubts.lead_doubt(ours, other, metric, sign) == "open":
            found.append("open")
        elif not gain(ours, other, metric).low > 0 and not are_identical(ours, other, metric):
            found.append("chance")
    return Checked(
        best, rest[0] if rest else None, _count_to_show(search, best, count, caps), doubts.chief(found), longer.done
    )


def _could_hide(sample: Sample, metric: str, stake: float) -> bool:
    """Whether unseen replications could do more harm than the least useful member prevents."""
    return doubts.allowance(sample, metric) > max(stake, sample.harms[metric].negligible)


def _run_until_shown(search: ProtectSearch, chosen: Protected, sample: Sample, stake: float, caps: Caps) -> Sample:
    longer = search.evaluator.sample(search.design(chosen))
    while sample.done < caps.most and _could_hide(sample, search.metric, stake):
        search.evaluator.grow([longer], caps.after(sample.done, sample.done))
        sample = longer
    return sample


def _exchanges(search: ProtectSearch, chosen: Protected, new: int, worth: dict[int, float]) -> Iterator[Protected]:
    """With room made for the new element, by giving up what gains least for its cost."""
    order = sorted(chosen, key=lambda each: (worth[each] / (search.costs.get(each) or 1.0), each))
    for skipped in range(_WEAKEST):
        kept, spare = chosen | {new}, order[skipped:]
        while spare and not search.fits(kept):
            kept -= {spare.pop(0)}
        if search.fits(kept):
            yield kept


def _count_to_show(search: ProtectSearch, chosen: Protected, count: int, caps: Caps) -> int:
    """A gain that comes from rare events may be missing from the fresh replications."""
    while chosen and count < caps.most:
        ours, nothing = search.run([chosen, frozenset()], count, is_fresh=True)
        is_rare = doubts.lead_doubt(ours, nothing, search.metric, search.sign) == "unseen"
        if (
            not is_rare
            or gain(ours, nothing, search.metric).low > 0
            or not any(search.worth(chosen, search.count).values())
        ):
            break
        count = caps.after(count, count)
    return count
