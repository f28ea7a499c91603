"""The damage that is known and not yet in hand, with the mean work that each repair has left."""

import math

from desim.engine.rules.crews import Crews
from desim.engine.rules.jobs import CLOSED, QUEUED, TRAVELLING, Jobs
from desim.engine.rules.output_columns import SWITCH_ON, TRANSFER
from desim.engine.rules.repair import Repairs
from desim.model.model import Model
from desim.model.portable import Constant, Growing, portable
from desim.model.resources import COVERS_DAMAGE, RESTORING, Task

NO_TIME = 1e-12


@portable
class Backlog:
    """Its repairs are numbered from 0, the longest waiting first. A leg is a step or a restore."""

    repairs: Repairs
    jobs: Jobs
    places: Constant[tuple[float, float, float]]
    km_per_unit: float
    priority: Constant[float]
    keys: Constant[int]  # They break ties in the same way, whatever the order of the rows.
    longest: float  # Stands for a time with no known end.
    ignores_spares: bool  # Those on offer are ranked as if each had its spare.
    beyond_repair: Growing[int]  # Elements that no rule covers.
    found: Growing[tuple[float, int]]
    # By element.
    number: list[int]  # -1 if it is not in the backlog.
    is_offered: list[bool]  # The choosing pool may take its job now.
    # By repair.
    element: Growing[int]
    load: list[float]  # How long it holds up the rest: its work and travel, shared among the crews that may do it.
    wait: list[float]  # Until its next leg can begin.
    tail: list[float]  # From the end of the restore to the return.
    duration: list[float]  # With crews to spare.
    first_leg: list[int]  # And one more, for the end of the last.
    # By leg.
    task: Growing[Task]
    work: Growing[float]
    # By team.
    at_once: list[float]  # The jobs that it can do.
    is_ours: list[bool]  # It has the choosing pool in it, and that has a free crew which travels.

    def __init__(self, model: Model, repairs: Repairs, size: int) -> None:
        self.repairs, self.jobs, self.places = repairs, repairs.jobs, model.geometry.middle
        self.km_per_unit = model.geometry.radius if model.geometry.geographic else 1.0
        self.priority, self.longest = model.elements.priority, model.horizon + model.warmup
        self.number, self.is_offered = [-1] * size, [False] * size
        self.keys, self.ignores_spares = model.elements.keys, False
        self.beyond_repair, self.found, self.element, self.task, self.work = [], [], [], [], []
        self.load, self.wait, self.tail, self.duration = ([0.0] * size for _ in range(4))
        self.first_leg = [0] * (size + 1)
        self.at_once, self.is_ours = [0.0] * len(model.teams), [False] * len(model.teams)

    def gather(self, crews: Crews) -> None:
        """As the pool that is about to choose sees it."""
        unrepaired, position = self.repairs.unrepaired.elements, self.repairs.unrepaired.position
        self.beyond_repair.clear()
        self.found.clear()
        for element in self.element:  # In their last order, which leaves little to sort.
            is_unrepaired = position[element] < len(unrepaired) and unrepaired[position[element]] == element
            if is_unrepaired and self.repairs.task[element].exists:
                self._consider(element)
        for element in unrepaired:
            if not self.repairs.task[element].exists:
                self.beyond_repair.append(element)
            elif self.number[element] < 0:
                self._consider(element)
        self.found.sort()
        while self.element:
            self.number[self.element.pop()] = -1
        self.task.clear()
        self.work.clear()
        self._count_teams(crews)
        for _, element in self.found:
            self._add(element, crews)

    def has_access(self, element: int) -> bool:
        return self.is_offered[element] or self.jobs.status[element * self.jobs.per_element] >= QUEUED

    def travel(self, task: Task, crews: Crews, place: int, element: int) -> float:
        if task.has_travel:
            return min(task.travel.mean, self.longest)
        if crews.pool.speed == 0.0:
            return 0.0
        return math.sqrt(self._squared_distance(place, element)) * self.km_per_unit / crews.pool.speed

    def time_left(self, job: int) -> float:
        """A guess for a job that has its crews, which does not look at the draw."""
        jobs, element = self.jobs, job // self.jobs.per_element
        mean = min(jobs.mean[job] if jobs.task[job].purpose == RESTORING else jobs.task[job].work.mean, self.longest)
        if jobs.status[job] == TRAVELLING or job % jobs.per_element != 0:
            return mean
        return max(mean - (jobs.record.measured - jobs.unrepaired.staged_at[element]), 0.1 * mean)

    def cover_left(self, element: int, covers: int) -> float:
        """For how long a mobile unit will stand in. One that others wait for is as good as missed already."""
        reserves = self.repairs.reserves
        job = reserves.answer[2 * element + covers] if reserves.kinds else -1
        if job < 0 or self.jobs.status[job] != CLOSED:
            return 0.0
        system, number = reserves.system, self.jobs.kind_of(job) - self.jobs.first_reserve
        runs = system.acting_state[element] == 0 if covers == COVERS_DAMAGE else system.are_needs_covered[element]
        if not runs or reserves.is_wanted(number):
            return 0.0
        if reserves.kinds[number].refill[element] >= 0:
            return self.longest
        return min(0.5 * reserves.kinds[number].endurance[element].mean, self.longest)

    def _count_teams(self, crews: Crews) -> None:
        travels = crews.pool.speed > 0.0 and crews.free() >= 1.0
        for team in range(len(self.at_once)):
            self.at_once[team], self.is_ours[team] = float(len(self.found)), False
            for pool, count in self.jobs.queues.teams[team].members:
                own = self.jobs.pools[pool]
                self.at_once[team] = min(self.at_once[team], own.pool.count / count if own.is_present else 0.0)
                self.is_ours[team] = self.is_ours[team] or (travels and pool == crews.number)

    def _consider(self, element: int) -> None:
        job = element * self.jobs.per_element
        if self.is_offered[element] or (self.repairs.is_detected[element] and not self._is_in_hand(element)):
            is_waiting = self.is_offered[element] or self.jobs.status[job] == QUEUED
            self.found.append((self.jobs.ready[job] if is_waiting else math.inf, element))

    def _is_in_hand(self, element: int) -> bool:
        job = element * self.jobs.per_element
        if self.jobs.status[job] >= TRAVELLING and self.jobs.task[job].purpose == RESTORING:
            return len(self.jobs.hands[job]) > 0 and not self.jobs.awaits_handover(job)
        return TRANSFER <= self.repairs.unrepaired.stage[element] <= SWITCH_ON

    def _add(self, element: int, crews: Crews) -> None:
        repairs, repair, job = self.repairs, self.repairs.task[element], element * self.jobs.per_element
        number = self.number[element] = len(self.element)
        self.element.append(element)
        done, wait, has_restore = repairs.steps_done[element], 0.0, True
        if self.jobs.status[job] >= TRAVELLING and not self.jobs.awaits_handover(job):
            done, wait, has_restore = done + 1, self.time_left(job), done < len(repair.before)
        spare_wait = 0.0 if self.is_offered[element] and self.ignores_spares else self._wait_for_spare(element)
        wait, tail = max(wait, spare_wait), min(repair.transfer.mean + repair.switch_on.mean, self.longest)
        load, duration = spare_wait if has_restore else wait, wait + tail
        for position in range(min(done, len(repair.before)), len(repair.before) + has_restore):
            is_step = position < len(repair.before)
            task = repairs.steps[repair.before[position]] if is_step else repair
            time, teams = self._add_leg(element, task, (task.work if is_step else repairs.restore[element]).mean, crews)
            load, duration = load + time / teams, duration + time
        self.wait[number], self.tail[number], self.load[number], self.duration[number] = wait, tail, load, duration
        self.first_leg[number + 1] = len(self.task)

    def _wait_for_spare(self, element: int) -> float:
        spares, now = self.repairs.spares, self.jobs.record.now
        if not spares.is_waiting[element]:
            return 0.0
        if spares.source[element] >= 0:
            return max(spares.journey_ends[element] - now, 0.0)
        wait = spares.kinds[spares.wanted[element]].lead_time.mean
        wait = max(wait - (now - spares.asked_at[element]), 0.1 * wait)
        for time, _, store in spares.scheduled:
            if time > now and spares.spare_of[store] == spares.wanted[element]:
                wait = min(wait, time - now)
        return min(wait, self.longest)

    def _squared_distance(self, place: int, element: int) -> float:
        """The chord is as good as the arc for a crew's journey, and far quicker to work out."""
        here, there = self.places[place], self.places[element]
        east, north, up = there[0] - here[0], there[1] - here[1], there[2] - here[2]
        return east * east + north * north + up * up

    def _nearest_place(self, crews: Crews, element: int) -> int:
        """Of a free crew."""
        nearest = crews.pool.base
        least = self._squared_distance(nearest, element) if len(crews.job) < crews.pool.count else math.inf
        for crew in crews.idle:
            distance = self._squared_distance(crews.place[crew], element)
            if distance < least:
                nearest, least = crews.place[crew], distance
        return nearest

    def _add_leg(self, element: int, task: Task, mean: float, crews: Crews) -> tuple[float, float]:
        """Returns its time, with travel, and the number of teams that share such work."""
        work = min(mean / max(task.success, NO_TIME), self.longest / NO_TIME)
        self.task.append(task)
        self.work.append(work)
        if not task.staffings:
            return work + min(task.travel.mean, self.longest), 1.0
        teams, is_ours = 0.0, False
        for staffing in task.staffings:
            teams, is_ours = teams + self.at_once[staffing.team], is_ours | self.is_ours[staffing.team]
        if is_ours:
            place = self._nearest_place(crews, element)
        else:  # Where its crews will be by then is not known.
            crews = self.jobs.pools[self.jobs.queues.teams[task.staffings[0].team].members[0][0]]
            place = crews.pool.base
        return work + self.travel(task, crews, place, element), max(teams, 1.0)
