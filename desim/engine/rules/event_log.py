"""The time, the requests for the engine, and the log of events."""

from desim import limits
from desim.model.model import TOLERANCE, Model
from desim.model.portable import Growing, portable

EVENT_NAMES = (
    *("impact", "concealed", "absorbed", "damaged", "worsened", "detected", "spare_taken", "spare_delivered"),
    *("queued", "held", "assigned", "arrived", "paused", "resumed", "released", "restored", "transferred", "returned"),
    *("restarted", "cascade_started", "cascade_detected", "contained", "burned_out", "relieved", "impact_ended"),
    *("on_backup", "cut_off", "running", "service_down", "service_up", "outage_started", "outage_ended", "phase"),
    *("crews_on_duty", "crews_off_duty", "mission_failed", "work_done", "lost", "started"),
    *("step_done", "failed", "missed", "reserve_taken", "reserve_started", "reserve_stopped", "reserve_freed"),
    *("renewal_due", "renewed"),
    "spare_sent",
    *("averted", "foreseen", "starting"),
)
IMPACT, CONCEALED, ABSORBED, DAMAGED, WORSENED, DETECTED, SPARE_TAKEN, SPARE_DELIVERED = range(8)
QUEUED, HELD, ASSIGNED, ARRIVED, PAUSED, RESUMED, RELEASED, RESTORED, TRANSFERRED, RETURNED = range(8, 18)
RESTARTED, CASCADE_STARTED, CASCADE_DETECTED, CONTAINED, BURNED_OUT, RELIEVED, IMPACT_ENDED = range(18, 25)
ON_BACKUP, CUT_OFF, RUNNING, SERVICE_DOWN, SERVICE_UP, OUTAGE_STARTED, OUTAGE_ENDED, PHASE_STARTED = range(25, 33)
ON_DUTY, OFF_DUTY, MISSION_FAILED, WORK_DONE, LOST, STARTED = range(33, 39)
STEP_DONE, FAILED, MISSED, RESERVE_TAKEN, RESERVE_STARTED, RESERVE_STOPPED, RESERVE_FREED = range(39, 46)
RENEWAL_DUE, RENEWED = range(46, 48)
AVERTED, FORESEEN, STARTING = map(EVENT_NAMES.index, ("averted", "foreseen", "starting"))
SPARE_SENT = EVENT_NAMES.index("spare_sent")

NO_FAULT, TOO_MANY_EVENTS, ENDLESS_INSTANT, OSCILLATING_LOOP = range(4)

# Time, event, element, cause, a detail that depends on the event (a pool, state, service...), and crew.
Entry = tuple[float, int, int, int, int, int]
FIRST_STEP = -2  # The events of a step have this, less its number, in place of a cause.


@portable
class Record:
    warmup: float
    now: float
    measured: float  # The time, but 0 during warm-up, so that nothing adds up then.
    slack: float  # Times this close to now are now.
    requests: Growing[tuple[int, int, float]]
    is_following: bool  # The horizon has passed, and repairs are being followed to their end.
    is_traced: bool
    log: Growing[Entry]
    events: int
    most_events: int
    fault: int

    def __init__(self, model: Model) -> None:
        self.warmup = model.warmup
        self.requests, self.log = [], []
        self.is_traced, self.most_events = False, limits.EVENTS_PER_REPLICATION
        self.reset()

    def reset(self) -> None:
        self.move_to(-self.warmup)
        self.is_following = False
        self.requests.clear()
        self.log.clear()
        self.events, self.fault = 0, NO_FAULT

    def move_to(self, time: float) -> None:
        self.now = time
        if time > 0.0:
            self.measured, self.slack = time, TOLERANCE * (time + self.warmup)
        else:
            self.measured, self.slack = 0.0, TOLERANCE * (self.warmup - time)

    def count_event(self) -> None:
        self.events += 1
        if self.events > self.most_events:
            self.fault = TOO_MANY_EVENTS

    def note(self, event: int, element: int, cause: int, detail: int) -> None:
        if self.is_traced:
            self.log.append((self.now, event, element, cause, detail, -1))
