"""Files inside files: gzip, the members of a zip, and the sheets of a workbook.

A member is named as if its container were a folder: `line.zip/shots/1.sg2`, `survey.xlsx/Stations`. Readers need to
seek, so a member is unpacked into a temporary folder, which goes when the program ends.
"""

import atexit
import gzip
import shutil
import tempfile
import threading
import zipfile
import zlib
from dataclasses import dataclass
from functools import cache, lru_cache
from io import BufferedIOBase
from pathlib import Path
from typing import IO, Self

from nearsurf.core.errors import InputError
from nearsurf.formats import workbook

_GZIP, _ZIP = b"\x1f\x8b\x08", b"PK\x03\x04"
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": ("an Excel 97 workbook (.xls), or one with a password", "Save it as .xlsx or CSV."),
    b"7z\xbc\xaf": ("a 7-Zip archive", "Unpack it, or pack it as .zip."),
    b"Rar!\x1a": ("a RAR archive", "Unpack it, or pack it as .zip."),
    b"BZh91AY": ("packed with bzip2", "Unpack it."),
    b"\xfd7zXZ": ("packed with xz", "Unpack it."),
    b"%PDF-": ("a PDF document", "Ask for the table as a workbook or as CSV."),
}
_TAR_MARK, _TAR_AT = b"ustar", 257
_DEEPEST = 4  # containers within containers; an archive can be made to hold itself
_BYTES_AT_ONCE = 1 << 22
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, UnicodeDecodeError)
_unpacking = threading.RLock()


@dataclass(frozen=True)
class _Version:
    """A file on disk as it is now, so that what was unpacked from it is not used once it changes."""

    path: Path
    size: int
    changed: int

    @classmethod
    def of(cls, path: Path) -> Self:
        status = path.stat()
        return cls(path.resolve(), status.st_size, status.st_mtime_ns)


def content(path: Path) -> Path:
    """The file on disk that holds what `path` names: itself, unless it is packed. A sheet becomes a text table."""
    try:
        with _unpacking:
            return _content(path, path, _DEEPEST)
    except _DAMAGE as error:
        raise InputError(f"The archive is damaged ({error}).", "Copy it again in full.", path) from None


def members(path: Path) -> list[Path]:
    """The files of a zip, or the sheets of a workbook that are not empty; none for any other file."""
    if not path.is_file() or not _start(path).startswith(_ZIP):
        return []
    try:
        with _unpacking:
            return [path / name for name in _names(_Version.of(path), path)]
    except _DAMAGE as error:
        raise InputError(f"The archive is damaged ({error}).", "Copy it again in full.", path) from None


def container_of(path: Path) -> Path | None:
    """The file on disk of which `path` names a member."""
    return None if path.exists() else next((parent for parent in path.parents if parent.is_file()), None)


def is_workbook(path: Path) -> bool:
    try:
        return path.is_file() and _start(path).startswith(_ZIP) and _is_workbook(_Version.of(path))
    except (OSError, *_DAMAGE):
        return False


def member_identity(path: Path) -> tuple[int, str] | None:
    """The size and checksum that a zip lists for a member, which need no unpacking; None for any other path."""
    if (container := container_of(path)) is None:
        return None
    try:
        entry = _zip(_Version.of(container))[1].get(path.relative_to(container).as_posix())
    except (OSError, *_DAMAGE):
        return None
    return None if entry is None else (entry.file_size, f"crc{entry.CRC:08x}")


def _content(path: Path, named: Path, depth: int) -> Path:
    if not depth:
        raise InputError("The file is packed several times over.", "Unpack it.", named)
    if container := container_of(path):
        return _content(_member(container, path.relative_to(container).as_posix(), named), named, depth - 1)
    start = _start(path)
    if start.startswith(_GZIP):
        return _content(_gunzipped(_Version.of(path)), named, depth - 1)
    if start.startswith(_ZIP):
        return _content(_member(path, _only_name(path, named), named), named, depth - 1)
    for mark, (what, mend) in _NOT_READ.items():
        if start.startswith(mark):
            raise InputError(f"This is {what}, which NearSurf does not read.", mend, named)
    if start[_TAR_AT:].startswith(_TAR_MARK) and b"\0" in start:
        raise InputError("This is a tar archive.", "Unpack it, or pack it as .zip.", named)
    return path


def _start(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(_TAR_AT + len(_TAR_MARK))


def _only_name(path: Path, named: Path) -> str:
    version = _Version.of(path)
    names = _names(version, named)
    # A KMZ keeps its icons beside the one document.
    names = [name for name in names if name == "doc.kml"] or names
    if len(names) == 1:
        return names[0]
    holder, things = ("workbook", "sheets") if _is_workbook(version) else ("archive", "files")
    if not names:
        raise InputError(f"The {holder} is empty.", "Check that it was saved in full.", named)
    raise InputError(
        f"The {holder} has {len(names)} {things}: {_some(names)}.",
        f"Name the one that is meant, as in {named.name}/{names[0]}.",
        named,
    )


def _member(container: Path, wanted: str, named: Path) -> Path:
    if not _start(container).startswith(_ZIP):
        raise FileNotFoundError(wanted)
    version = _Version.of(container)
    names = _names(version, named)
    name = next((name for name in names if f"{wanted}/".startswith(f"{name}/")), None)
    if name is None:
        raise InputError(f'{container.name} holds no "{wanted}".', f"Name one of {_some(names)}.", named)
    if _is_workbook(version):
        return _sheets(version, named)[name]
    try:
        return _extracted(version, name) / wanted[len(name) + 1 :]
    except (RuntimeError, NotImplementedError):
        raise InputError(
            "The archive has a password, or a rare kind of compression.", "Unpack it first.", named
        ) from None


def _names(version: _Version, named: Path) -> list[str]:
    names = list(_zip(version)[1])
    if "xl/workbook.bin" in names or {"content.xml", "mimetype"} <= set(names):
        raise InputError(
            "This is an .xlsb or OpenDocument file, which NearSurf does not read.",
            "Save it as .xlsx or CSV.",
            named,
        )
    return list(_sheets(version, named)) if _is_workbook(version) else names


def _some(names: list[str]) -> str:
    return ", ".join(names[:6]) + (", …" if len(names) > 6 else "")


def _is_workbook(version: _Version) -> bool:
    return "xl/workbook.xml" in _zip(version)[1]


@lru_cache(maxsize=2)
def _zip(version: _Version) -> tuple[zipfile.ZipFile, dict[str, zipfile.ZipInfo]]:
    """Kept open, since to read its directory for each of a thousand shots would take a minute."""
    archive, entries = zipfile.ZipFile(version.path), {}
    for entry in archive.infolist():
        parts = [part for part in entry.filename.replace("\\", "/").split("/") if part.strip(".")]
        if parts and not entry.is_dir() and not any(part.startswith((".", "__MACOSX")) for part in parts):
            entries["/".join(parts).replace(":", "_")] = entry
    return archive, entries


@cache
def _extracted(version: _Version, name: str) -> Path:
    archive, entries = _zip(version)
    with archive.open(entries[name]) as stream:
        return _copied(stream)


@cache
def _gunzipped(version: _Version) -> Path:
    with gzip.open(version.path) as stream:
        return _copied(stream)


@cache
def _sheets(version: _Version, named: Path) -> dict[str, Path]:
    sheets = {}
    for name, text in workbook.sheets_as_text(version.path, named):
        sheets[name] = _new_file()
        sheets[name].write_text(text, encoding="utf-8", errors="replace")
    return sheets


def _copied(stream: IO[bytes] | BufferedIOBase) -> Path:
    """A small archive can unpack to any size, so half of the disk's free room is left alone."""
    path = _new_file()
    room = shutil.disk_usage(path.parent).free // 2
    try:
        with path.open("wb") as copy:
            while data := stream.read(_BYTES_AT_ONCE):
                if copy.tell() + len(data) > room:
                    raise OSError(f"there is no room to unpack it in {tempfile.gettempdir()}")
                copy.write(data)
    except BaseException:
        path.unlink()
        raise
    return path


def _new_file() -> Path:
    with tempfile.NamedTemporaryFile(dir=_scratch_folder(), delete=False) as file:
        return Path(file.name)


@cache
def _scratch_folder() -> str:
    folder = tempfile.mkdtemp(prefix="nearsurf-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
