"""What desim understood of a scenario or a network, and what in it is probably a mistake."""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from desim.errors import InputError, Problem
from desim.readers.foreign import refuse_foreign
from desim.readers.network import Options
from desim.readers.sources import NETWORK_SUFFIXES, SHAPEFILE_PARTS
from desim.readers.text import read_content
from desim.studies.check.network import attributes_of, islands, options_of, read_files
from desim.studies.check.outcome import (
    Check,
    island_rows,
)
from desim.text import joined

if TYPE_CHECKING:
    from desim.model.loading import Scenario


def check(
    source: "str | PathLike[str] | Scenario",
    links: str | PathLike[str] | None = None,
    *layers: str | PathLike[str],
    settings: Mapping[str, object] | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    snap: str | None = None,
) -> Check:
    """Say what is in a scenario, or in a network of one or more files. Mistakes raise an InputError.

    `settings` is for a scenario, as in `load`. The other options are for a network, as in `system.import`.
    """
    if isinstance(source, str | PathLike) and (links is not None or _is_network(Path(source))):
        if settings:
            raise InputError(Problem("--set applies only to a scenario", "Make one with desim init.", str(source)))
        files = [Path(each) for each in (source, links, *layers) if each is not None]
        return _check_network(files, options_of(columns, encoding, crs, snap))
    if links is not None or layers or columns or encoding or crs or snap:
        fix = "A scenario states them under system.import."
        raise InputError(Problem("more files, columns, an encoding, crs and snap apply only to a network", fix))

    from desim.studies.check.scenario import check_scenario  # Its numerics would slow the check of a network.

    return check_scenario(source, settings or {})


def _is_network(path: Path) -> bool:
    refuse_foreign(path)
    suffix = path.suffix.lower()
    if suffix not in (".json", ".txt"):
        return suffix in NETWORK_SUFFIXES or suffix in SHAPEFILE_PARTS
    start = read_content(path, None).text[:100_000]
    if suffix == ".txt":  # As Notepad saves scenario.yaml.
        return not re.search(r"^(format|horizon|system) *:", start, re.MULTILINE)
    return re.search(r'"type"\s*:\s*"(Feature|FeatureCollection)"', start) is not None


def _check_network(files: list[Path], options: Options) -> Check:
    network, by_key, _ = read_files(files, options)
    attributes = attributes_of("nodes", (node.attributes for node in network.nodes))
    attributes += attributes_of("links", (link.attributes for link in network.links))
    return Check(
        "network",
        joined(path.name for paths in by_key.values() for path in paths),
        len(network.nodes),
        len(network.links),
        network.directed,
        island_rows(islands([node.id for node in network.nodes], network.links)),
        attributes,
        tuple(network.notes),
        tuple(network.warnings),
    )
