"""The machine code, ready to call. Once it is cached, Numba itself is not even imported."""

import ctypes
import hashlib
import threading
from collections.abc import Callable
from importlib.metadata import version

from llvmlite import binding as llvm

from desim.engine.native import cache, call_out
from desim.engine.native.optimizer import object_file
from desim.engine.native.settings import IMAGE_SYMBOL
from desim.engine.native.special import SPECIAL_FUNCTIONS, address_of, symbol_for
from desim.engine.native.target import target_machine
from desim.readers.bounds import collector_paused

TESTED_NUMBA = "0.68"  # As in pyproject.toml.
_BITCODE = "bitcode"
_ENTRIES = {"run": "desim_run", "replicate": "desim_replicate"}
# Numba's convention: places for the result and for an exception come first, and a status is returned.
_SHARED_ARGUMENTS = (ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)


class Code:
    """LLVM's ORC linker looks up every outside symbol first. If one is missing, it prints its name, and raises."""

    def __init__(self, content: bytes, image_address: int = 0) -> None:
        library = llvm.JITLibraryBuilder().add_object_img(content).add_current_process()
        for name in SPECIAL_FUNCTIONS:
            library.import_symbol(symbol_for(name), address_of(name))
        for name in ("PyMem_RawMalloc", "PyMem_RawFree"):
            library.import_symbol(name, ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value)
        library.import_symbol(call_out.SYMBOL, call_out.address())
        library.import_symbol(IMAGE_SYMBOL, image_address)
        for symbol in _ENTRIES.values():
            library.export_symbol(symbol)
        self._linker = llvm.create_lljit_compiler(target_machine())
        self._linked = library.link(self._linker, "desim")
        self.is_cached = True
        self.run, self.replicate = self._entry("run", ctypes.c_int64), self._entry("replicate", ctypes.c_bool)

    def _entry(self, name: str, last_argument: type) -> Callable[..., int]:
        address = self._linked[_ENTRIES[name]]
        function = ctypes.CFUNCTYPE(ctypes.c_int32, *_SHARED_ARGUMENTS, last_argument)(address)

        def call(*arguments: int) -> int:
            result, exception = ctypes.c_int64(), ctypes.c_void_p()
            status = function(ctypes.byref(result), ctypes.byref(exception), *arguments)
            call_out.raise_what_was_caught()
            if status > 0 or exception.value:
                raise RuntimeError("the compiled engine failed; the SimPy engine will say where")
            return result.value

        return call


_lock = threading.Lock()
_loaded: list[Code] = []
_tailored: dict[str, bytes] = {}


def is_compiled() -> bool:
    return bool(_loaded) or cache.read() is not None


def load_code() -> Code:
    """Compiles it first, if it is not cached."""
    with _lock:
        if not _loaded:
            _loaded.append(_compile() if (content := cache.read()) is None else Code(content))
        return _loaded[0]


def _compile() -> Code:
    if not version("numba").startswith(f"{TESTED_NUMBA}."):
        raise RuntimeError(f"it uses internals of Numba {TESTED_NUMBA}, and {version('numba')} is installed")
    from desim.engine.native.compiler import translate_engine

    with collector_paused():
        bitcode = translate_engine(_ENTRIES)
    code = Code(content := object_file(bitcode))
    code.is_cached = cache.write(bitcode, _BITCODE) and cache.write(content)
    return code


def tailored_code(settings: str, image_address: int, may_build: bool) -> Code | None:
    """Code for one image with these `settings`, which cannot trace. None if it is not at hand."""
    variant = hashlib.sha256(settings.encode()).hexdigest()[:24]
    with _lock:
        if variant not in _tailored:
            content = cache.read(variant)
            if content is None and may_build and (bitcode := cache.read(_BITCODE)):
                cache.write(content := object_file(bitcode, settings), variant)
            if content is None:
                return None
            _tailored[variant] = content
        return Code(_tailored[variant], image_address)
