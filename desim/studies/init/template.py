"""The text of a first scenario for a user's network."""

import math
import os
import re
import textwrap
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from desim.errors import InputError, Problem
from desim.model.loading import load
from desim.readers.network import Network, Options, unused_id
from desim.services.system_state import SystemState
from desim.studies.check.network import MANY_LEFT_OUT, read_files
from desim.studies.init.guess_customers import customers_column, guess_grouping
from desim.studies.init.guess_service import Guess, guess_service, is_water_model
from desim.text import joined, quoted

_PLAIN = re.compile(r"[^\W\d_][\w./-]*(?: [\w./-]+)*|\.{1,2}/[\w./-]+")
_KEYWORDS = ("true", "false", "yes", "no", "on", "off", "null", "y", "n")
_WIDTH = 116
_REQUIRED_LEVELS = (0.995, 0.99, 0.98, 0.95, 0.9, 0.8, 0.7, 0.5)

_TEMPLATE = """\
# A first scenario. Only the network is yours: check each line marked GUESS, and replace the placeholders.
# `desim check` says what was understood, and `desim run` simulates it.
format: 2
name: {name}
description: >-
  The network is imported. The threat, the crews, the repair times and the mission are placeholders from desim init, so
  the results are illustrative. Replace them, and then this description.
time_unit: h                        # The unit of the results, and of any time that is written without one
horizon: 7 d                        # GUESS: how long to simulate

system:
{system}

services:
{service}

# Each strike damages nodes and links at random. To narrow it, add elements: links, or elements: {{type: pump}}.
hazards:
  strike:
    arrivals: {{rate: 1 per d}}       # GUESS: `desim fit` estimates a rate from a log of events
    count: {count:<24} # GUESS: how many elements one strike damages

crews:
  repair_crews: {{count: {crews}, policy: lookahead}}   # GUESS: how many; they repair first what loses least service

repair:
  everything:
    crew: repair_crews
    detect: 30 min                  # GUESS: from the damage until it is known
    restore: {{dist: lognormal, mean: 6 h, sd: 3 h}}      # GUESS: `desim fit` gives this line from a log of repairs
    switch_on: 15 min               # GUESS: testing and switching on, which needs no crew

mission:
  max_outage: 8 h                   # GUESS: the mission fails if the service is down for longer at a stretch

exercise:                           # Only `desim exercise` reads this. Rewrite it for your players
  briefing: Strikes are damaging the network. Keep the service up with the crews that you have.
  objectives: [Repair first what brings back the most., Give a time of restoration that holds.]
  help:
    Contractor: {{crew: repair_crews, count: 1, delay: 4 h}}
  injects:
    - {{after: report, from: Duty manager, message: "What do we repair first?", expected: Compare the jobs.}}
    - {{after: outage, delay: 1 h, from: Press office, message: "When will it be back?", expected: Run a forecast.}}
    - {{from: Depot, message: A truck has broken down., lose_crew: repair_crews, for: 4 h}}
"""


class FirstScenario(NamedTuple):
    text: str
    guesses: tuple[str, ...]
    notes: tuple[str, ...]  # On reading the files.
    warnings: tuple[Problem, ...]


def scenario_for(paths: list[Path], folder: Path, asked: Options) -> FirstScenario:
    """A scenario that is to lie in `folder`."""
    network, files, given = read_files(paths, asked)
    counted_by, why_weights = customers_column(network), ""
    grouping = guess_grouping(network, counted_by) if counted_by else None
    if counted_by and not any("demand" in node.attributes for node in network.nodes):
        with suppress(InputError):  # Only some formats have columns.
            network, _, given = read_files(paths, asked._replace(columns={**asked.columns, "demand": counted_by}))
            why_weights = f"{quoted(counted_by)} stands for each node's demand"
    snap = None if given.snap is None else f"{given.snap:.10g} m"
    stated = {"columns": given.columns, "encoding": given.encoding, "crs": given.crs, "snap": snap}
    options: dict[str, Any] = {key: value for key, value in stated.items() if value}
    imported, is_water = _import(files, os.fspath, options), is_water_model(network)
    guess = guess_service(network, is_water)
    if (level := _intact_level(imported, guess)) < 0.5:
        guess = guess_service(network, is_water, by_amount=False)
        why = f"{guess.why_kind}, since by amount only {level:.0%} of the demand could be met"
        guess, level = replace(guess, why_kind=why), _intact_level(imported, guess)
    # Expressions name services and elements alike, so the two must differ.
    guess.name = unused_id(guess.name, {each.id for group in (network.nodes, network.links) for each in group}, {})
    if grouping and guess.kind != "capacity":
        guess.report_by, guess.why_report_by = grouping
    size = _strike_size(network)
    system = _import_lines(_import(files, lambda path: _relative(path, folder), options))
    system += ["  assign:"] if guess.assignments else []
    for elements, attributes, why in guess.assignments:
        system += [*_comment(why), *_entry("- elements", elements), f"      set: {_yaml(attributes)}"]
    text = _TEMPLATE.format(
        name=_yaml(_name([path.stem for group in files.values() for path in group])),
        system="\n".join(system),
        service="\n".join(_service(guess, _required(guess, size, level), level)),
        count=f"{{dist: poisson, mean: {size}}}" if size > 1 else "1",
        crews=max(math.ceil(size / 2), 1) + (size > 1),
    )
    reasons = [guess.why_kind, guess.why_sources, guess.why_consumers, *(why for *_, why in guess.assignments)]
    reasons += [why_weights, guess.why_report_by]
    reasons.append("the threat, the crews, the repair times and the mission are placeholders")
    guesses = tuple(f"{why[0].upper()}{why[1:]}." for why in reasons if why)
    return FirstScenario(text, guesses, tuple(network.notes), (*_left_out(guess), *network.warnings))


def _left_out(guess: Guess) -> Iterator[Problem]:
    if guess.left_out > MANY_LEFT_OUT * (total := guess.left_out + guess.served):
        cause = (
            f"this scenario leaves out {guess.left_out:,} of the {total:,} consumers, since no source reaches them "
            f"even with nothing damaged. Its results cover only the other {guess.served:,}"
        )
        yield Problem(
            cause, "desim check lists the islands. Join them, or name their sources and count them as consumers."
        )


def _name(stems: list[str]) -> str:
    starts = {stem.partition("_")[0] for stem in stems}
    return stems[0].partition("_")[0] if len(stems) > 2 and len(starts) == 1 and all(starts) else joined(stems, 4)


def _import(files: dict[str, list[Path]], name_of: Callable[[Path], str], options: dict[str, Any]) -> Any:
    named = {key: list(map(name_of, paths)) if key == "layers" else name_of(paths[0]) for key, paths in files.items()}
    return named["file"] if "file" in named and not options else named | options


def _import_lines(imported: Any) -> list[str]:
    if not isinstance(imported, dict) or "layers" not in imported:
        return [f"  import: {_yaml(imported)}"]
    others = [f"    {key}: {_yaml(value)}" for key, value in imported.items() if key != "layers"]
    return ["  import:", "    layers:", *(f"      - {_yaml(name)}" for name in imported["layers"]), *others]


def _relative(path: Path, folder: Path) -> str:
    """Real paths, since `..` from a linked folder leads elsewhere than it seems to."""
    real = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(real, folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return real.as_posix()


def _intact_level(imported: Any, guess: Guess) -> float:
    """Loading it also brings out, now, any value in the files that a run would refuse."""
    service: dict[str, Any] = {"kind": guess.kind}
    if guess.kind != "capacity":
        service |= {"sources": guess.sources, "consumers": guess.consumers}
    assign = [{"elements": elements, "set": attributes} for elements, attributes, _ in guess.assignments]
    system = {"import": imported, "assign": assign}
    return SystemState(load({"format": 2, "horizon": "1 h", "system": system, "services": {"it": service}}).model).level


def _strike_size(network: Network) -> int:
    """Enough to matter to a large network, and few enough to run quickly."""
    return min(max(round(math.sqrt(len(network.nodes) + len(network.links)) / 4), 1), 10)


def _required(guess: Guess, size: int, level: float) -> float:
    """A level that the intact system meets, and that one strike of the usual size may or may not break."""
    most = level * (1.0 - 0.75 * size / max(guess.served, 1))
    return next((each for each in _REQUIRED_LEVELS if each <= most), math.floor(50 * level) / 100)


def _service(guess: Guess, required: float, level: float) -> list[str]:
    lines = [f"  {guess.name}:", *_comment(guess.why_kind), f"    kind: {guess.kind}"]
    if guess.kind != "capacity":
        lines += [*_comment(guess.why_sources), *_entry("sources", guess.sources)]
        lines += [*_comment(guess.why_consumers), *_entry("consumers", guess.consumers)]
    if guess.report_by:
        lines += [*_comment(guess.why_report_by), *_entry("report_by", guess.report_by)]
    intact = f"; intact, it is {level:.3g}" if level < 1 else ""
    return [*lines, f"{f'    required: {required:g}':<35} # GUESS: the service is down below this level{intact}"]


def _comment(why: str) -> list[str]:
    return textwrap.wrap(f"GUESS: {why}.", _WIDTH, initial_indent="    # ", subsequent_indent="    # ")


def _entry(key: str, value: Any) -> list[str]:
    """A long list of ids goes on for several lines."""
    if not isinstance(value, list):
        return [f"    {key}: {_yaml(value)}"]
    lines = [f"    {key}: ["]
    for item in map(_yaml, value):
        if len(lines[-1]) + len(item) > _WIDTH:
            lines[-1:] = [lines[-1].rstrip(), " " * 8]
        lines[-1] += f"{item}, "
    return [*lines[:-1], lines[-1].removesuffix(", ") + "]"]


def _yaml(value: Any) -> str:
    """In flow style, and quoted wherever any YAML parser might read text as something else."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_yaml(key)}: {_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    if not isinstance(value, str):
        return str(value).lower()
    if _PLAIN.fullmatch(value) and value.lower() not in _KEYWORDS:
        return value
    return '"' + "".join(map(_escaped, value)) + '"'


def _escaped(sign: str) -> str:
    return f"\\{sign}" if sign in '"\\' else sign if sign.isprintable() else f"\\U{ord(sign):08x}"
