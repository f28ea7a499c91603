"""The timers that an engine keeps, and the requests by which the rules ask for them.

Timers that are due at one instant fire in the order of their keys, and so by kind and then in element order.
"""

from desim.model.portable import portable

# First, what ends.
JOB, BURNOUT, BACKUP, DELIVERY, PASSING, CALENDAR, DEMAND, PHASE, START = range(9)
# Then damage, and last the renewals that it has not forestalled.
INITIAL, HAZARD, WEAR, SPREAD, TRIP, RENEWAL = range(9, 15)
KINDS = 15
# A hazard's timers lie together, so that hazards strike in file order.
ARRIVAL, TRIGGERED, AGAIN = range(3)
PER_HAZARD = 3

INDEX_BITS = 40
INDEX_MASK = (1 << INDEX_BITS) - 1
FIRST_DAMAGE = INITIAL << INDEX_BITS

# A request is (what, index, time). MOVE moves the timer whose key is the index. The others begin a process, in place
# of any that had the same timer.
MOVE, REPAIR, LIFE, CASCADE, DRAIN, ORDER, TRIGGER, LINGER, EXPOSE, UNIT, START_UP = range(11)


@portable
def timer(kind: int, index: int) -> int:
    return (kind << INDEX_BITS) + index


@portable
def stops_at_horizon(key: int) -> bool:
    """In the follow-up no impact or wear happens, and demand stays as it was."""
    return key >> INDEX_BITS in (HAZARD, WEAR, RENEWAL, DEMAND)
