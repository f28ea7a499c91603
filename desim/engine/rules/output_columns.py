"""The layout of the row of numbers that each replication leaves."""

from desim.model.customers import MILESTONES
from desim.model.model import Model
from desim.model.portable import portable

# The first point of the curves at which the mission has failed, or the number of points if it never does.
FAIL_POINT, UNHARMED_FAIL_POINT, CRITERION, FAILURE_ORIGIN, OUTCOME, COMPLETED, COMPLETION_TIME = range(7)
DOWNTIME, LOST_OUTPUT, UNREPAIRED_TIME, OUTAGES, IMPACTS, PRIMARY, SECONDARY, WORN = range(7, 15)
DIRECT_LOSS, SECONDARY_LOSS, ORDER_COST, IS_CERTAIN, FIRST_STAGE = range(15, 20)

OUTCOMES = ("no_outage", "fast", "slow", "unrestored", "lost")
NO_OUTAGE, FAST, SLOW, UNRESTORED, SYSTEM_LOST = range(5)
CRITERIA = ("max_outage", "max_downtime", "min_performance", "work", "lost_when")
MAX_OUTAGE, MAX_DOWNTIME, MIN_PERFORMANCE, WORK_UNDONE, LOST_WHEN = range(5)

# What an unrepaired element is waiting for.
STAGES = (
    *("detection", "cascade", "spares", "access", "queue", "off_shift"),
    *("travel", "work", "transfer", "switch_on", "no_repair"),
)
DETECTION, BURNING, SPARES, ACCESS, QUEUE, OFF_SHIFT, TRAVEL, WORK, TRANSFER, SWITCH_ON, NO_REPAIR = range(11)

_PER_POOL = 6
DUTY, BUSY, WAITING, JOINED, STILL_WAITING, NEEDED = range(_PER_POOL)
UNITS_TAKEN, IN_USE = range(2)  # For each reserve: its units' time, and its own until the system is lost.
PER_SERVICE = 2
TIME_DOWN, SHORTFALL = range(PER_SERVICE)
STRIKES, HARMED, HARM_LOSS, HARM_DOWNTIME = range(4)  # For each origin, with all that its cascades did.
_PER_CASCADE = 7
STARTS, CAUGHT, IN_FAILURE, CONTAINED_FIRST, SPREAD_FIRST, ENDED_FIRST, UNDECIDED = range(_PER_CASCADE)
RACE_OUTCOMES = ("contained", "spread", "ended", "undecided")  # What came first on an element, as in those columns.
TO_CONTAIN, TO_SPREAD = range(2)  # Each cascade's kinds of spell.
CUSTOMER_TIME, CUSTOMER_SPELLS, OUT_AT_HORIZON = range(3)  # For each service that reports by customer, per customer.
_MILESTONES = len(MILESTONES)

# Kinds of spell. Each service's time of restoration follows, and then those of `Columns`.
ELEMENT_SPELL, OUTAGE_SPELL, FULL_SPELL, FIRST_RESTORATION = range(4)
# A stretch of the curves in which something falls short: its first point, the point after its last, and its values.
# Service levels follow.
FROM_POINT, TO_POINT, OPERABLE, LEVEL, FIRST_SERVICE_LEVEL = range(5)


@portable
class Columns:
    pools: int
    reserves: int
    services: int
    origins: int
    cascades: int
    first_customers: int
    width: int
    first_milestone: int
    first_race: int
    spell_kinds: int

    def __init__(self, model: Model) -> None:
        self.pools = FIRST_STAGE + len(STAGES)
        self.reserves = self.pools + _PER_POOL * len(model.pools)
        self.services = self.reserves + 2 * len(model.reserves)
        self.origins = self.services + PER_SERVICE * len(model.services)
        self.cascades = self.origins + 4 * len(model.origin_names())
        self.first_customers = self.cascades + _PER_CASCADE * len(model.cascades)
        self.width = self.first_customers + 3 * len(model.customers)
        self.first_milestone = FIRST_RESTORATION + len(model.services)
        self.first_race = self.first_milestone + _MILESTONES * len(model.customers)
        self.spell_kinds = self.first_race + 2 * len(model.cascades)

    def pool(self, pool: int, column: int) -> int:
        return self.pools + _PER_POOL * pool + column

    def reserve(self, reserve: int, column: int) -> int:
        return self.reserves + 2 * reserve + column

    def service(self, service: int, column: int) -> int:
        return self.services + PER_SERVICE * service + column

    def origin(self, origin: int, column: int) -> int:
        return self.origins + 4 * origin + column

    def cascade(self, cascade: int, column: int) -> int:
        return self.cascades + _PER_CASCADE * cascade + column

    def customers(self, number: int, column: int) -> int:
        return self.first_customers + 3 * number + column

    def milestone_spell(self, number: int, milestone: int) -> int:
        return self.first_milestone + _MILESTONES * number + milestone

    def race_spell(self, cascade: int, which: int) -> int:
        return self.first_race + 2 * cascade + which
