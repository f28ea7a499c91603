"""Reading a network from files of any supported format."""

from collections.abc import Sequence
from pathlib import Path

from desim.errors import InputError, Problem
from desim.readers import bounds
from desim.readers.assembly import finish
from desim.readers.layers import combine
from desim.readers.network import LayerFile, Network, Options
from desim.readers.sources import GEOJSON_SUFFIXES, open_sources
from desim.readers.text import read_bytes

_TEXT_TABLES = (".csv", ".tsv", ".tab", ".txt")


@bounds.collector_paused()
def read_layers(files: Sequence[LayerFile], options: Options) -> Network:
    """A file's suffix gives its format. Where no file has nodes, the links' ends are the nodes."""
    if (
        len(files) == 2
        and files[0].path == files[1].path
        and files[0].gives
        and files[0].path.suffix.lower() in GEOJSON_SUFFIXES
    ):
        files = [LayerFile(files[0].path, content=files[0].content)]  # One layer, named for both nodes and links.
    paths = list(dict.fromkeys(file.path for file in files if file.content is None))
    if len(paths) > 1:
        bounds.check_rows(sum(map(_rough_size, paths)), str(paths[-1]))
    sources = [source for file in files for source in open_sources(file, options)]
    if not sources:
        raise InputError(Problem("no layer fits", "Name the file under import.layers.", str(files[0].path)))
    return finish(combine(sources, options))


def _rough_size(path: Path) -> int:
    """Files may each be within the limit and past it together, which should show before any is parsed."""
    if (suffix := path.suffix.lower()) in GEOJSON_SUFFIXES:
        return read_bytes(path).count(b'"Feature"')
    return read_bytes(path).count(b"\n") if suffix in _TEXT_TABLES else 0
