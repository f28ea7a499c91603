"""Where damage comes from: hazards, wear, cascades and the situation at time 0."""

from typing import Annotated, Any

from desim.scenario import fields as f
from desim.scenario import shapes, threat_values, units, values
from desim.scenario.context import Context, PerElement
from desim.scenario.families import ZERO
from desim.scenario.mistakes import Gathered, Mistake
from desim.scenario.schema.resources import Control, Step
from desim.scenario.schema.section import Section, key


class Arrivals(Section):
    """When impacts come: one of rate, every and at."""

    rate: f.RateSteps | None = key(
        "At random, at a rate of", "Such as 2 per year. Give only one of a rate, a gap and a time.", None
    )
    every: f.RandomDuration | None = key("With gaps of", "The first impact comes after one gap.", None)
    at: f.Times | None = key("At the time", "Counted from the start, such as 0 h.", None)
    start: f.Duration = key("Not before", "By default the start.", 0.0)
    end: f.Duration | None = key("Not after", "By default the end of the time simulated.", None)
    limit: f.Whole | None = key("At most", "A number of impacts. Those that are triggered do not count.", None)


class Area(Section):
    """A disc that reaches everything inside it."""

    center: f.Center = key("Center", "Write random for anywhere, or a place as [x, y] or [lon, lat].", None)
    radius: f.Radius = key("Radius", "An impact reaches all within this distance, such as 5 km.")
    decay: f.Positive | None = key(
        "Decay", "With a, the intensity at distance r is multiplied by exp(-r² / (a radius²)).", None
    )
    partial: f.Flag = key("Partial", "Whether an element escapes with the share of it that lies outside.", False)


class IntensityField(Section):
    """A ShakeMap grid, or a table of intensity by place or element."""

    file: f.Text = key("File", "A ShakeMap grid, or a table.")
    measure: f.Text | None = key("Measure", "Its column, such as PGA, if there are several.", None)
    unit: f.Text | None = key("Unit", "Where the file states none.", None)


def _alternatives(raw: Any, context: Context) -> tuple[tuple[int, float], ...]:
    if not isinstance(raw, dict) or not raw:
        raise Mistake("expected hazards, each with its probability", "Write it like {flood: 0.3, fire: 0.5}.")
    chances, gathered = [], Gathered()
    for name, chance in raw.items():
        with gathered.part(name):
            chances.append((context.find("hazards", name), units.share(chance)))
    gathered.raise_any()
    total = sum(chance for _, chance in chances)
    if total > 1 + 1e-6:
        fix = "Make them add up to 1 or less. If the hazards can come together, give each its own trigger."
        raise Mistake(f"the probabilities add up to {total:.7g}, which is more than 1", fix)
    return tuple(chances)


class Trigger(Section):
    """A hazard that each impact may set off."""

    hazard: Annotated[int, f.named("hazards")] | None = key("Threat", "The one that it sets off.", None)
    one_of: Annotated[tuple[tuple[int, float], ...], f.Read(_alternatives, shapes.mapping_of(shapes.SHARE))] | None = (
        None
    )
    probability: f.Share = key("Chance", "That the trigger acts at all. By default 100%.", 1.0)
    delay: f.RandomDuration = key("Delay", "From this impact to that one.", ZERO)
    same_place: f.Flag = key("Same place", "Whether that threat's area takes the center of this one's.", False)


class Forewarning(Section):
    """Notice of an impact, which lets the elements that are ready in time take cover."""

    probability: f.Share = key("Chance", "That an impact is foreseen. By default 100%.", 1.0)
    lead: f.RandomDuration = key("Notice", "How long before the impact the warning comes.")
    prepare: f.DurationEach | None = key("Time to take cover", "By default none.", None)
    concealment: f.ShareEach = key("Chance of escape", "For an element that is ready in time.")


class Hazard(Section):
    """A source of impacts."""

    arrivals: Arrivals | None = key("Comes", "When it strikes.", None)
    elements: f.Selector | None = key("Can reach", "By default all elements.", None)
    count: f.Count | None = key("Elements hit", "How many one impact takes: a number, or all. By default 1.", None)
    choose: Annotated[str, f.one_of("any", "intact", "worst", "greedy")] = key(
        "Picks", "any may pick what is damaged already, and intact does not. worst and greedy aim to harm.", "any"
    )
    weight: f.AmountEach | None = key("Weight", "An element's relative chance of being picked. By default equal.", None)
    area: Area | None = key("Area", "A disc, in place of a number of elements.", None)
    field: IntensityField | None = key("Map of intensity", "In place of a number of elements and an intensity.", None)
    concealment: f.ShareEach | None = key(
        "Chance of escape", "That an element which is reached escapes. By default 0.", None
    )
    intensity: f.RandomIntensity | None = key("Intensity", "Such as 35 m/s. By default it exceeds any strength.", None)
    strength: f.StrengthEach | None = key(
        "Strength", "An element is hit if its strength is no more than the intensity.", None
    )
    resistance: f.WholeEach | None = key("Hits absorbed", "How many an element takes before one damages it.", None)
    rehit: Annotated[str, f.one_of("ignore", "restart")] = key(
        "A second hit", "With restart, it makes an unfinished repair start over.", "ignore"
    )
    duration: f.RandomDuration | None = key(
        "Lasts", "For this long, what it reached faces it again on returning.", None
    )
    fade: f.Fade = key("Fades", "With linear, the intensity falls to 0 while it lasts.", ("none", 0.0))
    blocks_work: f.Flag = key("Stops work", "Whether work stops on what it reached, while it lasts.", False)
    triggers: list[Trigger] = key("Trigger", "The threats that each impact may set off.", [])
    needs: f.Expression | None = key(
        "Only while", "A condition. An impact that is due while it is false does not happen.", None
    )
    warning: Forewarning | None = key("Warning", "Notice of an impact.", None)


class Pace(Section):
    """How fast a life is used up while a condition holds."""

    when: f.Expression = key("While", "A condition.")
    factor: f.AmountEach = key("Factor", "The life is used up this many times as fast.")


class Renewal(Step):
    """Planned work that makes a life new once it has reached an age."""

    age: Annotated[PerElement[float], f.per_element(f.Read(values.positive_duration, shapes.QUANTITY))] = key(
        "At the age of", "The age at which a life is made new."
    )


class Wear(Section):
    """Natural failures."""

    elements: f.Selector | None = key("What wears", "By default all elements.", None)
    life: f.DurationEach = key("Life", "From the start, or from a return, to a failure.")
    state: f.State | None = key("State", "The state of damage that a failure leaves.", None)
    pace: list[Pace] = key("Pace", "How fast the life is used up.", [])
    renew: Renewal | None = key("Renewal", "Planned work that makes a life new.", None)


class Cascade(Section):
    elements: f.Selector | None = key("Can affect", "By default all nodes, or all links under a power load.", None)
    state: f.State | None = key("State", "The state of damage that it causes.", None)
    control: Control | None = key("Control", "The work that ends it on one element.", None)


class SpreadCascade(Cascade):
    """Fire, flooding, malware: damage that passes to neighbors."""

    kind: Annotated[str, f.one_of("spread")] = key("Kind", "It passes to neighbors.")
    ignition: f.ShareEach | None = key("Chance of starting", "That a hit starts it. By default 100%.", None)
    started_by: Annotated[tuple[int, ...], f.several(f.named("hazard or wear rule"))] | None = key(
        "Started by", "A threat or a wear rule. By default all threats.", None
    )
    neighbors: f.Neighbors = key("Neighbors", "By default those that links join.", threat_values.Neighbors("links"))
    spread: f.DurationEach = key("Time to spread", "To one neighbor.")
    crossing: f.ShareEach | None = key(
        "Chance of crossing", "That it can pass to a given neighbor at all. By default 100%.", None
    )
    burnout: f.DurationEach | None = key("Burns out after", "By default never.", None)


class OverloadCascade(Cascade):
    """Elements that trip when they carry more than their capacity."""

    kind: Annotated[str, f.one_of("overload")] = key("Kind", "Elements trip when they carry more than their capacity.")
    load: f.Text = key("Load", "shared, neighbors, or the name of a power service.")
    neighbors: f.Neighbors = key("Neighbors", "By default those that links join.", threat_values.Neighbors("links"))
    delay: f.DurationEach | None = key("Trips after", "How long an element bears more than its capacity.", None)


class InitialDamage(Section):
    """What is broken at time 0."""

    elements: f.Selector = key("Elements", "Those that are damaged.")
    state: f.StateEach | None = key("State", "By default damaged.", None)
    remaining: f.DurationEach | None = key("Repair time left", "By default the repair rule's.", None)
    crew: f.TextEach | None = key("At work on it", "A pool, or one crew of it, as in line#2.", None)


CASCADE_KINDS: dict[str, type[Cascade]] = {"spread": SpreadCascade, "overload": OverloadCascade}
