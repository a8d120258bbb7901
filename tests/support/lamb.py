"""Lamb's problem in two dimensions, solved by summing plane waves: an answer that no grid had a part in."""

import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from nearsurf.waveform.elastic.earth import Earth
from nearsurf.waveform.elastic.forward import ElasticOptions, simulate_elastic
from nearsurf.waveform.preprocessing.wavelets import Wavelet

_SAMPLES = 512
WAVELET = Wavelet.ricker(30)
INTERVAL = 0.002


def layers(*velocities, depth=(10.0, 10.0)):
    return LayeredModel(
        np.array([0, 100.0]), np.zeros(2), np.array([depth]), np.outer(velocities, [1.0, 1.0])
    )


def half_space(vp, vs, q_s=np.inf):
    return Earth(layers(vp, vp), layers(vs, vs), 2 * q_s, q_s, density=2000)


def one_shot(x, z=0.0, buried=0.0):
    return Survey(
        TraceTable.of(len(x), source_x=0, source_z=0, source_depth=buried, receiver_x=x, receiver_z=z)
    )


def record(earth, survey, options, monitor=None):
    (both,) = simulate_elastic(earth, survey, options, INTERVAL, monitor or Monitor())
    return np.array([both.vertical.samples, both.inline.samples])


def half_space_velocity(ground, wavelet, x, interval, force=(0, 0), explosion_depth=None):
    """Particle velocity on the surface, shaped (2, x, samples): into the ground, then along it.

    `ground` is vp, vs, density, Qp and Qs. The source is a line force on the surface, given as its parts into
    and along the ground, or else a buried explosion whose moment rate is the wavelet. A complex frequency takes
    the Rayleigh pole off the path, and hides the copies of the source that an even step in wavenumber implies.
    """
    vp, vs, density, q_p, q_s = ground
    time = interval * np.arange(_SAMPLES)
    fading = 5 / time[-1]
    hertz = np.fft.rfftfreq(_SAMPLES, interval)
    omega = 2 * np.pi * hertz[hertz < 1.6 * wavelet.highest_frequency, None] - 1j * fading
    # A standard linear solid that loses most at the wavelet's peak.
    relaxing = 1 - 2 / (1 + 1j * omega / (2 * np.pi * wavelet.peak_frequency))
    modulus, rigidity = density * vp**2 * (1 + relaxing / q_p), density * vs**2 * (1 + relaxing / q_s)
    dk, highest = 2 * np.pi / (vp * time[-1] + np.abs(x).max()), 4 * omega.real.max() / vs
    k = np.arange(-highest, highest, dk) + dk / 3
    a, b = (np.sqrt(k**2 - density * omega**2 / stiffness) for stiffness in (modulus, rigidity))
    g = k**2 + b**2
    rising = 0 if explosion_depth is None else -np.exp(-a * explosion_depth) / (2j * omega * a * modulus)
    normal, shear = -force[0] / rigidity - g * rising, -force[1] / rigidity + 2j * k * a * rising
    rayleigh = 4 * k**2 * a * b - g**2
    p, s = (-g * normal - 2j * k * b * shear) / rayleigh, (g * shear - 2j * k * a * normal) / rayleigh
    displacement = np.array([a * (rising - p) - 1j * k * s, b * s - 1j * k * (p + rising)])
    taper = np.sin(np.pi / 2 * np.clip(2 - 2 * np.abs(k) / highest, 0, 1)) ** 2
    response = 1j * omega * ((displacement * taper) @ np.exp(-1j * np.outer(k, x))) * dk / (2 * np.pi)
    signal, known = np.zeros(_SAMPLES), wavelet.sampled(0, interval)
    signal[: len(known)] = known
    spectrum = np.fft.rfft(signal * np.exp(-fading * time))[: len(omega)]
    return np.fft.irfft(response.transpose(0, 2, 1) * spectrum, _SAMPLES) * np.exp(fading * time)


def lambs_problem_error(vp=700, q_s=np.inf, source="vertical", degrees=0):
    """The largest relative error of both components, at three receivers up to six S wavelengths away."""
    along, buried = np.array([-130, -40.2, 20.3, 75.1, 160]), 4.0 * (source == "explosion")
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    survey, options = one_shot(along * cos, along * sin, buried), ElasticOptions(WAVELET, 0.3, source)
    found = record(half_space(vp, 400, q_s), survey, options)[:, 1:-1]
    force = {"vertical": (cos, -sin), "inline": (sin, cos), "explosion": (0, 0)}[source]
    into, by = half_space_velocity(
        (vp, 400, 2000, 2 * q_s, q_s),
        WAVELET,
        along[1:-1] + buried * sin,
        INTERVAL,
        force,
        buried * cos or None,
    )[..., :151]
    wanted = np.array([into * cos - by * sin, into * sin + by * cos])
    return float((np.linalg.norm(found - wanted, axis=(0, 2)) / np.linalg.norm(wanted, axis=(0, 2))).max())
