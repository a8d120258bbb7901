"""Dispersion images: the power of plane waves, by frequency and phase velocity."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nearsurf.core.arrays import Floats, Samples
from nearsurf.core.kernel import kernel
from nearsurf.surface_waves.windows import Window
from nearsurf.survey.gather import Gather, ReadGather

ImageMethod: TypeAlias = Literal["phase-shift", "capon"]
_Spectra: TypeAlias = NDArray[np.complex64]

VELOCITIES = np.geomspace(40.0, 3000.0, 290)  # m/s, 1.5% apart: from peat to rock
_FREQUENCY_STEP = 1.04
_FREQUENCIES = (2.0, 150.0)  # Hz: what geophones and land sources give
_LOADING = 0.1  # of the mean power, on the diagonal: few shots leave the cross-spectra singular


@dataclass(frozen=True, eq=False)
class DispersionImage:
    """Arrays have a row for each frequency in Hz, and a column for each of `VELOCITIES`."""

    window: Window
    frequency: Floats
    power: Samples
    by_shot: Samples
    """The phase-shift power of each shot, along a last axis: 1 for one plane wave, 1 / channels for noise."""


def dispersion_image(
    window: Window, read: ReadGather, method: ImageMethod = "phase-shift"
) -> DispersionImage:
    """Of all of a window's shots, from either side.

        phase shift:  P(f, c) = mean over shots of |Σ U(f) / |U(f)| exp(2πi f x / c)|² / N²
        Capon:        P(f, c) = 1 / (aᴴ R⁻¹ a),   a = exp(-2πi f x / c),   R = mean over shots of U Uᴴ

    U is a trace's spectrum from time zero on, and x its receiver's position in metres. Capon's ridges are narrower,
    and need several shots. After Park, Miller and Xia (1998), and Capon (1969).
    """
    live = window.traces >= 0
    gather = read(window.traces[live])
    frequency = _frequencies(gather)
    spectra = np.zeros((len(frequency), *live.shape), np.complex64)
    spectra[:, live] = _unit_spectra(gather, frequency)
    spectra[:, window.travels_back] = spectra[:, window.travels_back].conj()
    spectra /= np.abs(spectra).sum(2, keepdims=True).clip(1)
    steering = np.empty((len(frequency), len(VELOCITIES), len(window.receiver_x)), np.complex64)
    _steer(frequency, 1 / VELOCITIES, window.receiver_x - window.x, steering.view(np.float32))
    by_shot = np.abs(steering @ spectra.transpose(0, 2, 1)) ** 2
    return DispersionImage(
        window, frequency, by_shot.mean(2) if method == "phase-shift" else _capon(steering, spectra), by_shot
    )


def _frequencies(gather: Gather) -> Floats:
    """On one ladder for every line, so that curves can be compared."""
    ladder = _FREQUENCIES[0] * _FREQUENCY_STEP ** np.arange(
        int(np.log(_FREQUENCIES[1] / _FREQUENCIES[0]) / np.log(_FREQUENCY_STEP))
    )
    return ladder[(ladder * gather.end_time >= 2) & (ladder * gather.interval <= 0.4)].round(3)


def _unit_spectra(gather: Gather, frequency: Floats) -> _Spectra:
    """Shaped (frequencies, traces)."""
    elapsed = gather.interval * np.arange(gather.samples.shape[1])
    samples = gather.samples * (gather.first_sample_time[:, None] + elapsed >= 0)
    phase = (2 * np.pi * np.outer(frequency, elapsed)).astype(np.float32)
    spectra = np.cos(phase) @ samples.T - 1j * (np.sin(phase) @ samples.T)
    spectra *= np.exp(-2j * np.pi * np.outer(frequency, gather.first_sample_time))
    return (spectra / np.abs(spectra).clip(1e-30)).astype(np.complex64)


@kernel
def _steer(frequency: Floats, slowness: Floats, x: Floats, parts: Samples) -> None:
    """Real and imaginary parts in turn. Equal steps in x are taken by rotation, which spares most of the sines."""
    for f in range(len(frequency)):
        for s in range(len(slowness)):
            wavenumber = 2 * np.pi * frequency[f] * slowness[s]
            value, step, turn = np.exp(1j * wavenumber * x[0]), np.inf, 0j
            for i in range(len(x)):
                parts[f, s, 2 * i], parts[f, s, 2 * i + 1] = value.real, value.imag
                if i + 1 < len(x) and not abs(x[i + 1] - x[i] - step) < 1e-4:
                    step = x[i + 1] - x[i]
                    turn = np.exp(1j * wavenumber * step)
                value *= turn


def _capon(steering: _Spectra, spectra: _Spectra) -> Samples:
    """Scaled so that one plane wave gives about 1, as by phase shift."""
    count = spectra.shape[2]
    cross = count**2 * spectra.transpose(0, 2, 1) @ spectra.conj() / spectra.shape[1]
    inverse = np.linalg.inv(cross + _LOADING * np.eye(count)).astype(np.complex64)
    return 1 / ((steering @ inverse) * steering.conj()).sum(2).real
