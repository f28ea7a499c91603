"""Short ways to read a network from files."""

from desim.readers.formats import read_layers
from desim.readers.network import LayerFile, Options


def read_network(path, columns=None, encoding=None):
    return read_layers([LayerFile(path)], Options(columns or {}, encoding))


def read_tables(nodes, links, columns=None, encoding=None):
    files = [LayerFile(path, gives=kind) for path, kind in ((nodes, "node"), (links, "link")) if path]
    return read_layers(files, Options(columns or {}, encoding))
