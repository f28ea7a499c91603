"""Crews at their jobs, and coming on and off duty."""

from desim.engine.processes.clock import Clock, Process
from desim.engine.rules.crews import Crews
from desim.engine.rules.timers import CALENDAR, JOB, timer
from desim.engine.rules.world import World


def crew_work(clock: Clock, world: World, job: int) -> Process:
    """Dispatch moves the job's timer as crews take the job, pause, and are pulled off it."""
    jobs, own, is_done = world.jobs, timer(JOB, job), False
    while not is_done:
        yield clock.at(own, jobs.due[job])
        is_done = jobs.end_leg(job)


def calendar(clock: Clock, world: World, crews: Crews) -> Process:
    """Shifts, and the coming and going of outside help."""
    while True:
        yield clock.at(timer(CALENDAR, crews.number), world.change_duty(crews))
