"""XML as a stream of events with line numbers. Entities are refused, and nothing is fetched."""

from typing import NoReturn, Protocol
from xml.parsers import expat

from desim import limits
from desim.errors import InputError, Problem
from desim.readers import bounds


class Listener(Protocol):
    def start(self, tag: str, attributes: dict[str, str], line: int) -> None: ...

    def end(self, tag: str, text: str) -> None:
        """`text` is the element's own, without that of its children."""


def parse_xml(text: str, file: str, listener: Listener) -> None:
    """Tags arrive without their namespace prefix."""
    bounds.check_values(text.count("<") - text.count("</"), file)
    bounds.check_values(text.count("="), file)
    # XML allows nothing before its declaration, but editors leave empty lines there.
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    parser.buffer_text = True
    pieces: list[str] = []
    starts: list[int] = []  # Where the text of each open element starts among the pieces.

    def refuse(cause: str, fix: str) -> NoReturn:
        raise InputError(Problem(cause, fix, file, parser.CurrentLineNumber + skipped))

    def refuse_entities(*_: object) -> NoReturn:
        refuse("the XML declares or uses entities, which are never expanded", "Remove the DOCTYPE, and write them out.")

    def doctype(_name: str, _system: str | None, _public: str | None, has_declarations: bool) -> None:
        if has_declarations:
            refuse_entities()

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(starts) >= limits.NESTING:
            refuse(f"the XML is nested deeper than the limit of {limits.NESTING}", "Flatten it.")
        starts.append(len(pieces))
        listener.start(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped)

    def end(tag: str) -> None:
        first = starts.pop()
        listener.end(tag.rpartition(":")[2], "".join(pieces[first:]))
        del pieces[first:]

    parser.StartDoctypeDeclHandler = doctype
    parser.SkippedEntityHandler = refuse_entities
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = pieces.append
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = f"this is not well-formed XML: {expat.ErrorString(error.code)}"
        fix = "Check that the file is complete, and that & and < in text are written &amp; and &lt;."
        raise InputError(Problem(cause, fix, file, error.lineno + skipped)) from None
    except UnicodeError:
        raise InputError(Problem("the text holds invalid characters", "Save the file as UTF-8.", file)) from None
