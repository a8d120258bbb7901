"""Compiled kernels on disk, each under a hash of all that its machine code depends on.

numba's own cache is tied to the folder of the install, misses a change in a kernel that is called, and keeps an index
that two processes can write at once. This one outlives an update that leaves a kernel alone, and can be shipped.
"""

import hashlib
import pickle
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from nearsurf.core.compilation import SHIPPED_KERNELS, kernel_folder

_IMPORT = re.compile(rb"^(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


class _Locator(caching._CacheLocator):
    """numba asks for one, though `_Files` finds its own way."""

    @classmethod
    def from_function(cls, _function: object, _file: str) -> "_Locator":
        return cls()

    def ensure_cache_path(self) -> None:
        pass

    def get_cache_path(self) -> str:
        return ""

    get_source_stamp = get_disambiguator = get_cache_path


class _Serialiser(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Files:
    """One for each signature and processor. A cache that cannot be read or written only costs time."""

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function
        # Read now, in case the sources are replaced while the program runs.
        self._sources = _sources_digest(function.__module__)

    def load(self, key: object) -> Any:
        for folder in (kernel_folder(), SHIPPED_KERNELS):
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                return pickle.loads((folder / self._name(key)).read_bytes())
        return None

    def save(self, key: object, compiled: object) -> None:
        folder = kernel_folder()
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=folder, suffix=".part", delete=False) as file:
                file.write(dumps(compiled))
            Path(file.name).replace(folder / self._name(key))

    def _name(self, key: object) -> str:
        function = self._function
        versions = numba.__version__, sys.implementation.cache_tag
        identity = self._sources, function.__module__, function.__code__.co_firstlineno, key, versions
        return f"{function.__name__}-{hashlib.sha256(repr(identity).encode()).hexdigest()[:24]}"


class KernelCache(caching.FunctionCache):
    """Takes the place of a numba dispatcher's own."""

    _impl_class = _Serialiser

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._cache_file = _Files(function)

    def load_overload(self, signature: object, context: Any) -> Any:
        """numba would first import all that it can compile, which takes longer than most commands."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)


@cache
def _sources_digest(module: str) -> str:
    """Of the module and all of ours that it imports, however indirectly: the kernels and constants that it may use."""
    found, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found[name], imported = _source(name)
            waiting += imported
    return hashlib.sha256(repr(sorted(found.items())).encode()).hexdigest()


@cache
def _source(module: str) -> tuple[str, list[str]]:
    """Its hash, and the modules of ours that it imports."""
    path = Path(sys.modules[module].__file__ or "")
    text, named = path.read_bytes(), []
    for origin, members, whole in _IMPORT.findall(text):
        named += [whole or origin, *(origin + b"." + member for member in re.findall(rb"\w+", members))]

    def is_ours(name: str) -> bool:
        file = getattr(sys.modules.get(name), "__file__", None)
        packages = "nearsurf", module.partition(".")[0]
        return bool(file) and (name.partition(".")[0] in packages or Path(file or "").parent == path.parent)

    return hashlib.sha256(text).hexdigest(), list(filter(is_ours, map(bytes.decode, named)))
