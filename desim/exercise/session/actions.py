"""What a screen may ask for. These are also the journal's entries, so they name things as the scenario does."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

LONGEST_NAME = 60


def _encodable(text: str) -> str:
    text.encode()  # JSON can spell half of a character, which no file or page can hold.
    return text


Name = Annotated[str, Field(max_length=1000), AfterValidator(_encodable)]
Prose = Annotated[str, Field(max_length=2000), AfterValidator(_encodable)]
Moment = Annotated[float, Field(ge=0, allow_inf_nan=False)] | Name
CrewName = tuple[Name, Annotated[int, Field(ge=1, le=100_000)]]  # Pool, and number in it.
JobName = tuple[Name, Name]  # Element; and cascade, or nothing for the repair.


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Send(_Strict):
    kind: Literal["send"]
    crew: CrewName
    job: JobName
    leaving: JobName | None = None  # What the screen showed the crew doing, so that a rival order is noticed.


class Recall(_Strict):
    kind: Literal["recall"]
    crew: CrewName
    leaving: JobName | None = None


class Release(_Strict):
    kind: Literal["release"]
    crew: CrewName


class Reorder(_Strict):
    kind: Literal["reorder"]
    jobs: Annotated[list[JobName], Field(min_length=1, max_length=1000)]
    pools: list[Name] | None = None  # Those that it binds, if not all. The server fills it in.


class Spare(_Strict):
    kind: Literal["spare"]
    job: JobName


class Policy(_Strict):
    kind: Literal["policy"]
    pool: Name
    policy: Name


class Help(_Strict):
    kind: Literal["help"]
    name: Name


class Note(_Strict):
    kind: Literal["note"]
    text: Prose


class Acknowledge(_Strict):
    kind: Literal["acknowledge"]
    message: Name  # Its key, as the screen has it.
    reply: Prose = ""
    number: int | None = None  # Of its move. The server fills it in.


class Observe(_Strict):
    """A note that no player sees."""

    kind: Literal["observe"]
    text: Prose
    objective: int | None = None  # Counted from 1.


class Rate(_Strict):
    kind: Literal["rate"]
    objective: int
    rating: Literal["P", "S", "M", "U"] | None  # None takes one's own rating back.


class Advance(_Strict):
    kind: Literal["advance"]
    to: Moment


class Wait(_Strict):
    kind: Literal["wait"]
    by: Moment


class Next(_Strict):
    kind: Literal["next"]
    reported: bool = False


class Inject(_Strict):
    kind: Literal["inject"]
    at: Moment | None = None
    inject: Annotated[dict[Name, Prose | list[Name]], Field(max_length=20)]  # As in the scenario's `injects`.


class Use(_Strict):
    kind: Literal["use"]
    number: int  # The place of an inject in the scenario's list.


class Cancel(_Strict):
    kind: Literal["cancel"]
    number: int  # Of a move.


class Undo(_Strict):
    kind: Literal["undo"]
    number: int  # Of the move of an inject that has come.
    to: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = None  # Where a new branch begins, if it takes one.


class Offer(_Strict):
    kind: Literal["offer"]
    name: Name
    help: Annotated[dict[Name, Name], Field(max_length=20)]


class Rewind(_Strict):
    kind: Literal["rewind"]
    to: Moment


class Switch(_Strict):
    kind: Literal["switch"]
    branch: int


Order = Send | Recall | Release | Reorder | Spare | Policy | Help
Control = Advance | Wait | Next | Inject | Use | Cancel | Undo | Offer | Rewind | Switch
Evaluation = Observe | Rate
Action = Order | Note | Acknowledge | Evaluation | Control


class Request(_Strict):
    id: Annotated[Name, Field(min_length=1, max_length=64)]  # The same id acts once.
    by: Annotated[Name, Field(max_length=LONGEST_NAME)] = ""
    reason: Prose = ""
    action: Annotated[Action, Field(discriminator="kind")]


class ForecastRequest(_Strict):
    replications: Annotated[int, Field(ge=20, le=10_000)] = 400
    orders: Annotated[list[Annotated[Order, Field(discriminator="kind")]], Field(max_length=50)] = []


class WithdrawRequest(_Strict):
    role: Name


class ClockRequest(_Strict):
    speed: Annotated[float, Field(ge=0, le=1e7, allow_inf_nan=False)]  # Seconds of exercise for each real one.
    pauses: bool = True  # At each report.
