"""The wavelet table: a source's amplitude against time after the shot."""

from pathlib import Path

from nearsurf.core.errors import InputError
from nearsurf.formats.files import about
from nearsurf.formats.tables.reader import read_table
from nearsurf.formats.tables.writer import fixed, write_table
from nearsurf.waveform.preprocessing.wavelets import Wavelet

_COARSEST = 0.05  # s


def read_wavelet(path: Path) -> Wavelet:
    table = read_table(path, ("time", "amplitude"))
    time, amplitude = table.numbers("time"), table.numbers("amplitude")
    with about(path):
        wavelet = Wavelet.from_table(time, amplitude)
    if wavelet.interval > _COARSEST:
        raise InputError(
            f"The wavelet's samples lie {wavelet.interval:g} s apart.",
            "Give seconds, or head the column time_ms.",
            path,
        )
    return wavelet


def write_wavelet(path: Path, wavelet: Wavelet, origin: str) -> None:
    columns = {"time_s": fixed(wavelet.time, 8), "amplitude": fixed(wavelet.amplitude, 8)}
    write_table(path, [origin, "Times count from the shot."], columns)
