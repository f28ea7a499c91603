"""The machine code on disk. It lives in the user's cache folder, so the installation may be read-only."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from desim.errors import InputError
from desim.files import write_atomically
from desim.native.target import processor

_SOURCES = ("limits.py", "scenario/distributions.py", "model/*.py", "rules/*.py", "compiled/*.py", "native/*.py")
_SEAL = 32


@cache
def _file_name() -> str:
    """Changes with all that the code is made from, and with no scenario."""
    digest = hashlib.sha256(repr((processor(), version("numba"), version("llvmlite"))).encode())
    for pattern in _SOURCES:
        for source in sorted(Path(__file__).parents[1].glob(pattern)):
            digest.update(source.read_bytes())
    return f"engine-{digest.hexdigest()[:24]}.bin"


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("DESIM_CACHE"):
        yield Path(chosen)
        return
    with suppress(RuntimeError):  # There may be no home.
        usual = Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")
        yield Path(os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or usual) / "desim"
    if sys.platform != "win32":
        # Code from here is run, so nobody else may be able to write here.
        private = Path(tempfile.gettempdir()) / f"desim-{os.getuid()}"
        with suppress(OSError):
            private.mkdir(mode=0o700, exist_ok=True)
            if (status := private.lstat()).st_uid == os.getuid() and not status.st_mode & 0o077:
                yield private


def read() -> bytes | None:
    for folder in _folders():
        with suppress(OSError):
            content = (folder / _file_name()).read_bytes()
            if hashlib.sha256(content[_SEAL:]).digest() == content[:_SEAL]:
                return content[_SEAL:]
    return None


def write(code: bytes) -> None:
    for folder in _folders():
        with suppress(InputError):
            write_atomically(folder / _file_name(), hashlib.sha256(code).digest() + code)
            return
