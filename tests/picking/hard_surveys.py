"""Seeded surveys that are hard to pick, with their true first arrivals.

Each seed draws its own ground, spread, source, noise and recording faults. The onset network is trained on
seeds from TRAINING_SEEDS up; tests and benchmarks take theirs from 0.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from nearsurf.core.kernel import kernel
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from tests.picking.records import Records

TRAINING_SEEDS = 1_000_000
CLEAR = 3.0  # signal over noise at which an arrival shows on a single trace
_FINE = 32  # samples in a period of a tabulated wavelet
_CYCLES = np.arange(-16 * _FINE, 16 * _FINE) / _FINE


@dataclass(frozen=True)
class HardSurvey(Records):
    """`onset` is where the first lobe's flank, drawn straight, meets zero, or where a lobe that the next one
    dwarfs begins to show beside it. For a sweep it is the top of the main lobe.
    """

    source: str = "hammer"
    periods: np.ndarray = None
    """By trace, twice the length of that lobe."""
    polarity: np.ndarray = None
    statics: np.ndarray = None
    """The part of each time that changes from one receiver to the next."""
    signal_to_noise: np.ndarray = None
    """That lobe's height over the RMS of in-band noise and precursors; 0 on a trace that holds no signal."""
    shallower: np.ndarray = None
    """The times that the first arrivals would have without the deeper refractors: a picker's usual mistake."""


class _Draw:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.uniform, self.normal = self.random.uniform, self.random.normal

    def scale(self, low, high, size=None):
        return np.exp(self.uniform(np.log(low), np.log(high), size))

    def chance(self, share):
        return self.uniform() < share

    def sign(self):
        return 1.0 if self.chance(0.5) else -1.0

    def profile(self, length):
        """A smooth function of distance with unit variance, which changes over about `length`."""
        wavenumber, phase = self.scale(0.3, 2, 4) / length, self.uniform(0, 2 * np.pi, 4)
        return lambda x: np.sin(x[:, None] * wavenumber + phase).sum(1) / np.sqrt(2)


def hard_survey(seed, shots=None, channels=None):
    draw = _Draw(seed)
    spacing = draw.scale(0.5, 100)
    source = "sweep" if draw.chance(0.55 if spacing > 4 else 0.08) else "charge" if spacing > 8 else "hammer"
    period = spacing**0.33 / 85 * draw.scale(0.55, 1.9)
    shots, channels = shots or draw.random.integers(3, 10), channels or draw.random.choice([24, 48, 48, 72])
    table, station = _spread(draw, spacing, shots, channels)
    ground = _Ground(draw, table, station, spacing, period, source)
    interval = period / draw.scale(6, 36)
    start = -period * draw.uniform(0.3, 8) if draw.chance(0.45) else 0.0
    late = np.zeros(shots)
    if draw.chance(0.12):
        late[draw.random.integers(shots)] = draw.uniform(0.8 * start, 5 * period)
    late = late[table["record"]]
    count = int((ground.first.max() + late.max() - start + draw.uniform(7, 13) * period) / interval)
    time = start + interval * np.arange(count) - late[:, None]
    samples, height, periods = _waves(draw, ground, time, period, source)
    ahead = np.abs(time - (ground.first - 1.75 * periods)[:, None]) < 0.75 * periods[:, None]
    precursors = (source == "sweep") * np.sqrt((samples**2 * ahead).sum(1) / ahead.sum(1).clip(1))
    level = _noise_level(draw, ground, table["record"], height)
    broken = draw.uniform(size=len(height)) < draw.random.choice([0, 0, 0.02, 0.08])
    samples[broken] = 0
    noise, in_band = _noise(draw, ground, time, period)
    samples += level[:, None] * noise
    polarity = draw.sign() * np.where(draw.uniform(size=station.max() + 1) < draw.scale(1e-3, 0.08), -1, 1)
    samples = _recorded(draw, samples * polarity[station, None], ground, time, period, height)
    survey = Survey(TraceTable.of(len(samples), first_sample_time=start, **table))
    truth = (
        source,
        periods,
        polarity[station],
        ground.statics,
        ~broken * height / (np.hypot(level * in_band, 2 * precursors) + 1e-30),
        ground.waves[: draw.random.integers(1, len(ground.waves))].min(0) + late,
    )
    return HardSurvey(survey, samples, interval, ground.first + late, period, *truth)


def _spread(draw, spacing, shots, channels):
    """Fixed, split and rolling, or end-on and rolling."""
    shot, channel = np.divmod(np.arange(shots * channels), channels)
    layout = draw.random.choice(3, p=[0.55, 0.25, 0.2])
    if layout == 0:
        ends = np.linspace(-draw.uniform(0, 5), channels - 1 + draw.uniform(0, 5), shots)
        source, station = np.round(ends if shots > 1 else draw.uniform(-8, channels + 7, 1)), channel
    else:
        roll = draw.random.integers(1, 7) * np.arange(shots)
        source = roll + (channels // 2 if layout == 1 else -draw.random.integers(1, 20))
        station = channel + roll[shot]
    source = source + draw.random.choice([0, 0.5])
    positions = {"source_x": spacing * source[shot], "receiver_x": spacing * station}
    return {"record": shot, "channel": channel + 1} | positions, station


class _Ground:
    """The times of the direct wave and of one to three head waves, by delay times."""

    def __init__(self, draw, table, station, spacing, period, source):
        self.x, self.station, self.spacing = table["receiver_x"], station, spacing
        at, self.distance = table["source_x"], np.abs(table["receiver_x"] - table["source_x"])
        self.slow = draw.scale(130, 750) * spacing**0.2
        depth = spacing * draw.scale(0.05, 0.5) * (source == "charge" and draw.chance(0.6))
        rough = draw.normal(size=station.max() + 1) * period * draw.scale(0.005, 0.1) * (1 + spacing / 40)
        self.statics = rough[station] * np.minimum(self.distance / (3 * spacing), 1)
        soil = draw.profile(spacing * draw.scale(3, 30))
        velocity = self.slow * np.exp(draw.uniform(0, 0.08) * (soil(at) + soil(self.x)))
        bend = (1 + self.distance / spacing) ** -(draw.uniform(0, 0.25) * draw.chance(0.5))  # a gradient
        waves = [np.hypot(self.distance, depth) / velocity * bend]
        crossover = spacing * draw.scale(1.2, 14) / (1 + spacing / 30)
        slowness, reached = (1 + crossover / spacing) ** -0.1 / self.slow, crossover / self.slow
        for layer in range(draw.random.integers(1, 4)):
            slowness = max(slowness / (draw.scale(1.15, 2) if layer else draw.scale(1.5, 8)), 1 / 6000)
            relief, size = draw.profile(spacing * draw.scale(2.5, 25)), draw.uniform(0.02, 0.25)
            delay = (reached - slowness * crossover) / 2
            waves.append(
                self.distance * slowness + delay * (np.exp(size * relief(at)) + np.exp(size * relief(self.x)))
            )
            farther = crossover * draw.scale(1.8, 5)
            reached, crossover = reached + slowness * (farther - crossover), farther
        self.waves = np.maximum(np.array(waves) + self.statics, 0)
        self.first = self.waves.min(0)


def _impulse(draw):
    """A causal wavelet on _CYCLES, whose first lobe is half a cycle long and 1 high."""
    after, kind = np.maximum(_CYCLES, 0), draw.uniform()
    if kind < 0.35:
        power = draw.uniform(0, 1.8)
        wave = np.sin(2 * np.pi * after ** draw.uniform(0.75, 1.1)) * after**power
        wave *= np.exp(-after * (power + 0.5) * draw.scale(0.8, 2.5))
    elif kind < 0.92:
        lengths = 0.5 * np.cumprod(np.append(1, draw.scale(0.75, 1.45, 9))).clip(0.6, 2.5)
        gains = np.concatenate([[1, draw.scale(0.7, 6), draw.scale(0.4, 2)], draw.scale(0.25, 1.2, 7)])
        edges = np.append(0, np.cumsum(lengths))
        lobe = np.interp(after, edges, np.arange(11))
        wave = np.sin(np.pi * lobe) * np.interp(lobe, np.arange(10) + 0.5, np.cumprod(gains))
        wave *= np.minimum(2 * lobe, 1) ** draw.uniform(0, 1.5)
    else:
        wave = -_ricker(_CYCLES - 1.5)
    wave = gaussian_filter1d(wave, _FINE * draw.scale(0.01, 0.06))
    rising = np.flatnonzero(wave > 0.02 * np.abs(wave).max())[0]
    end = rising + np.argmax(wave[rising:] <= 0)
    top = wave[:end].argmax()
    foot, shoulder = np.interp(
        [0.2, 0.8], np.maximum.accumulate(wave[: top + 1]) / wave[top], _CYCLES[: top + 1]
    )
    visible = min(0.07 * np.abs(wave[: top + _FINE * 3 // 4]).max(), 0.3 * wave[top])
    shows = np.interp(visible, np.maximum.accumulate(wave[: top + 1]), _CYCLES[: top + 1])
    onset = max(foot - (shoulder - foot) / 3, shows)
    return np.interp(onset + _CYCLES * 2 * (_CYCLES[end] - onset), _CYCLES, wave / wave[top])


def _ricker(cycles):
    return (1 - 2 * (np.pi * cycles) ** 2) * np.exp(-((np.pi * cycles) ** 2))


def _sweep(draw):
    """A correlated sweep that the earth has damped and turned in phase, with its main lobe at zero and 1 high."""
    frequency = fft.rfftfreq(len(_CYCLES), 1 / _FINE)
    low, high = draw.uniform(0.05, 0.6), draw.uniform(1.35, 2.8)
    taper = draw.scale(0.03, 0.6)
    band = np.clip((frequency - low) / (taper / 2) + 0.5, 0, 1) * np.clip(
        (high - frequency) / taper + 0.5, 0, 1
    )
    turn = draw.chance(0.65) * (draw.uniform(-1, 1) + draw.uniform(-1.5, 1.5) * (frequency - 1) ** 2)
    spectrum = np.sin(band * np.pi / 2) ** 2 * np.exp(-draw.uniform(0, 2) * frequency + 1j * turn)
    echo = draw.uniform(0, 0.75) * draw.chance(0.6) * np.exp(-2j * np.pi * frequency * draw.uniform(0.3, 0.7))
    spectrum /= 1 + echo  # the ground rings after the vibrator, never before
    wave = fft.fftshift(fft.irfft(spectrum)) * np.exp(-((_CYCLES / draw.scale(3, 12)) ** 2))
    top = np.abs(wave).argmax()
    wave /= wave[top]
    width = (np.argmax(wave[top:] < 0) + np.argmax(wave[top::-1] < 0) - 1) / _FINE
    return np.interp(_CYCLES[top] + _CYCLES * 2 * width, _CYCLES, wave, 0, 0)


def _waves(draw, ground, time, period, source):
    """Noise-free traces; and the height and period of each one's first arrival."""
    samples, rows = np.zeros(time.shape, np.float32), len(time)
    shape = _sweep if source == "sweep" else _impulse
    wavelet, stations = shape(draw), 1 + ground.distance / ground.spacing
    place = draw.profile(ground.spacing * draw.scale(2, 20))(ground.x)
    coupling = draw.normal(size=ground.station.max() + 1)[ground.station]
    periods = stations ** draw.uniform(0, 0.3) * np.exp(
        draw.uniform(0, 0.12) * place + draw.uniform(0, 0.07) * coupling
    )
    periods *= period / np.median(periods)
    spreading = stations ** -draw.uniform(0.7, 1.6)

    damping = draw.chance(0.85 if source == "sweep" else 0.5) * np.pi / draw.scale(4, 40)  # π / Q

    def add(wave, at, size, stretch=1.0):
        size = size * np.exp(draw.uniform(0.02, 0.2) * draw.normal(size=rows))
        _add_wave(samples, time, wave, at, stretch * periods, size)
        return size

    # Each deeper head wave is weaker, and fades faster. It begins a little before it overtakes the others.
    # The waves that stay in the soil are damped with every cycle that they travel.
    sizes, size = [], spreading
    for layer, at in enumerate(ground.waves):
        if layer:
            size = size * draw.scale(0.3 if source == "sweep" else 0.12, 1)
            size = size * np.exp(-stations / draw.scale(12, 400))
        begun = np.clip(1 - (at - ground.waves[: layer + 1].min(0)) / (0.6 * periods), 0, 1)
        damped = size * begun * (1 if layer else np.exp(-damping * (at - ground.first) / periods * 2))
        # Its waveform turns into another along the way.
        other = draw.chance(0.5) * np.clip(draw.uniform(0.2, 0.8) + 0.3 * place, 0, 1)
        if source == "sweep":
            other = other / 2
        sizes.append(add(wavelet, at, damped * (1 - other)) + add(shape(draw), at, damped * other))
    height = np.array(sizes)[ground.waves.argmin(0), np.arange(rows)]
    strongest = np.abs(wavelet).max() * height
    # Reverberations run beside the first arrival; where they outlast it, it shingles.
    lag = 0.0
    for _ in range(draw.random.integers(0, 6)):
        lag += draw.uniform(1 if source == "sweep" else 0.6, 2)
        drift = (stations - 1) * draw.scale(0.002, 0.08)
        gain = draw.scale(0.25, 1.4 if source == "sweep" else 3) * (stations / 10) ** draw.uniform(0, 0.5)
        add(
            wavelet,
            ground.first + periods * (lag + drift),
            draw.sign() * gain * height,
            draw.uniform(0.9, 1.5),
        )
    for _ in range(draw.random.integers(0, 4)):  # reflections
        at = np.hypot(period * draw.scale(2, 30), ground.waves[draw.random.integers(len(sizes))])
        add(
            wavelet,
            np.maximum(at, ground.first + periods),
            draw.sign() * draw.scale(0.3, 3) * np.minimum(height, np.median(height)),
        )
    slower = draw.scale(1.2, 4)
    for _ in range(draw.random.integers(0, 4)):  # ground roll
        at = np.maximum(slower * ground.waves[0], ground.first) + periods * draw.uniform(0.1, 0.8)
        size = draw.sign() * draw.scale(0.7, 15) * spreading * stations**0.3
        roll, stretch = shape(draw), draw.scale(1.1, 3.5)
        size = size * np.exp(-damping * (at - ground.first) / (stretch * periods))
        if source == "sweep":  # dispersion draws it out behind, so mostly little rings ahead
            roll *= np.exp(-((np.minimum(_CYCLES, 0) / draw.scale(0.5, 5)) ** 2))
            at = np.maximum(at, ground.first + 0.6 * stretch * periods)
        add(roll / np.abs(roll).max(), at, size, stretch)
        slower *= draw.uniform(1.1, 1.6)
    if draw.chance(0.5):
        air, sound = shape(draw), ground.distance / draw.uniform(328, 352)
        stretch = draw.scale(0.1, 0.45)
        size = draw.sign() * draw.scale(0.02, 1.5) * spreading * stations ** draw.uniform(0, 0.4)
        add(air / np.abs(air).max(), sound, size, max(stretch, 2.5 * (time[0, 1] - time[0, 0]) / period))
    since = (time - ground.first[:, None]).astype(np.float32) / periods[:, None].astype(np.float32)
    coda = np.clip((since - 0.5) / draw.uniform(0.7, 4), 0, 1) * draw.scale(0.01, 1.2)
    coda *= np.exp(-np.abs(since) / draw.scale(3, 50))
    if source == "sweep":  # harmonics and correlation noise come ahead of the arrival, and grow toward it
        coda += draw.scale(0.01, 0.25) * np.exp(-np.abs(since) / draw.scale(1.5, 30))
        for _ in range(draw.random.integers(0, 4)):
            ahead = ground.first * draw.uniform(0.6, 1) - periods * draw.uniform(1.5, 7)
            add(wavelet, ahead, draw.sign() * draw.scale(0.02, 0.16) * height, draw.uniform(0.6, 1.3))
    scattered = _coloured(draw, time, period * draw.uniform(0.8, 1.6), 0.45)
    samples += (strongest[:, None] * coda) * scattered
    return samples, height, periods


@kernel
def _add_wave(samples, time, wave, at, periods, size):
    for row in range(len(samples)):
        for column in range(samples.shape[1]):
            place = (time[row, column] - at[row]) / periods[row] * _FINE + len(wave) // 2
            if 0 <= place < len(wave) - 1:
                i = int(place)
                samples[row, column] += size[row] * (wave[i] + (place - i) * (wave[i + 1] - wave[i]))


def _coloured(draw, time, period, octaves, delays=None):
    """Noise of unit RMS round a period. With `delays` it is one wave that crosses the spread."""
    count = fft.next_fast_len(time.shape[1], real=True)
    frequency = fft.rfftfreq(count, time[0, 1] - time[0, 0]).astype(np.float32)
    band = np.exp(-0.5 * (np.log2(frequency * period + 1e-3) / octaves) ** 2) + 1e-4
    white = draw.random.standard_normal((len(time) if delays is None else 1, 2 * len(band)), np.float32)
    spectrum = white.view(np.complex64) * band.astype(np.float32)
    if delays is not None:
        angle = (2 * np.pi * delays[:, None]).astype(np.float32) * frequency
        spectrum = spectrum * (np.cos(angle) - 1j * np.sin(angle))
    noise = fft.irfft(spectrum, count)[:, : time.shape[1]]
    return noise / noise.std()


def _noise_level(draw, ground, shot, height):
    """RMS by trace: it changes along the line, from one geophone to the next, and from shot to shot."""
    far = np.quantile(height, 0.25)
    place = draw.profile(ground.spacing * draw.scale(3, 30))(ground.x)
    geophone = draw.random.standard_t(4, ground.station.max() + 1).clip(-3, 6)[ground.station]
    varied = draw.uniform(0, 0.7) * place + draw.uniform(0, 0.4) * geophone
    varied += 0.3 * draw.normal(size=shot.max() + 1)[shot]
    ratio = draw.scale(0.4, 12) if draw.chance(0.65) else draw.scale(12, 500)
    return far / ratio * np.exp(varied) * (not draw.chance(0.03))


def _noise(draw, ground, time, period):
    """Wind, traffic, footsteps, mains hum and the trigger's cross-talk, with an RMS of about 1; and how much
    of that is in the arrival's band.
    """
    rows = len(time)
    noise = _coloured(draw, time, period * draw.scale(0.15, 4), draw.uniform(0.4, 2))
    for _ in range(draw.random.integers(0, 3)):
        origin = draw.uniform(-1, 2) * np.ptp(ground.x)
        delays = np.abs(ground.x - origin) / (ground.slow * draw.scale(0.5, 12))
        delays += 100 * period * np.cumsum(np.diff(ground.x, prepend=0) < 0)  # other noise on each shot
        wave = _coloured(draw, time, period * draw.scale(0.4, 4), draw.uniform(0.2, 1), delays)
        noise += draw.scale(0.3, 2.5) * wave
    noise /= noise.std()
    power = np.abs(fft.rfft(noise[::4])) ** 2
    octaves = np.log2(fft.rfftfreq(noise.shape[1], time[0, 1] - time[0, 0]) * period + 1e-3)
    in_band = np.sqrt((power * np.exp(-0.5 * octaves**2)).sum() / power.sum())
    periods = np.full(rows, period)
    if draw.chance(0.3):
        hit = (draw.uniform(size=rows) < draw.scale(0.02, 0.2)) * draw.scale(2, 15, rows)
        at = draw.uniform(time[0, 0], time[0, -1], rows)
        _add_wave(noise, time, _ricker(_CYCLES), at, periods * draw.scale(0.2, 1.5), hit)
    if draw.chance(0.15):
        size, wave = draw.scale(2, 40) * draw.scale(0.5, 2, rows), _impulse(draw)
        _add_wave(
            noise, time, wave / np.abs(wave).max(), np.zeros(rows), periods * draw.scale(0.1, 0.5), size
        )
    if draw.chance(0.15):
        size = draw.scale(0.5, 6, (rows, 1)) * (draw.uniform(size=(rows, 1)) < draw.uniform(0.1, 1))
        angle = 2 * np.pi * (draw.random.choice([50, 60]) * time + draw.uniform(size=(rows, 1)))
        noise += size * np.sin(angle.astype(np.float32))
    return noise, in_band


def _recorded(draw, samples, ground, time, period, height):
    """With what a recorder or an earlier processor may have done: clipping, filters, gain and mutes."""
    if draw.chance(0.25):
        limit = np.quantile(height, draw.uniform(0.7, 1)) * draw.scale(1, 5)
        samples = samples.clip(-limit, limit)
    if draw.chance(0.25):  # a steep zero-phase high cut, which rings ahead of a sharp onset
        count = fft.next_fast_len(time.shape[1] + 64, real=True)
        frequency = fft.rfftfreq(count, time[0, 1] - time[0, 0])
        corner = min(draw.scale(2.5, 8) / period, 0.9 * frequency[-1])
        gain = 1 / (1 + (frequency / corner) ** draw.scale(8, 40))
        samples = fft.irfft(fft.rfft(samples, count) * gain, count)[:, : time.shape[1]]
    if draw.chance(0.06):
        window = round(draw.uniform(6, 20) * period / (time[0, 1] - time[0, 0]))
        power = uniform_filter1d(samples.astype(float) ** 2, window, axis=1).clip(0)
        samples = samples / np.sqrt(power + 1e-6 * power.mean(1, keepdims=True) + 1e-60)
    elif draw.chance(0.1):
        samples = samples * (np.maximum(time, 0) / period + 1) ** draw.uniform(0.5, 1.5)
    if draw.chance(0.18):
        edge = ground.first * draw.uniform(0.5, 1) - period * draw.uniform(1, 4)
        if draw.chance(0.6):
            edge = np.full(len(edge), ground.first.min() * draw.uniform(0, 0.8))
        samples = samples * np.clip((time - edge[:, None]) / (period * draw.scale(0.02, 1)), 0, 1)
    return samples.astype(np.float32)


@dataclass(frozen=True)
class Score:
    """Shares from 0 to 1. A pick is right within a quarter of a period, and so on the right lobe."""

    found: float
    """Of the traces whose arrival is CLEAR; NaN if there are under ten."""
    wrong: float
    """Of the picks, on any trace."""
    covered: float
    """Of the picks: those within two of their standard deviations."""

    @classmethod
    def of(cls, line, picks):
        error = np.abs(picks.time - line.onset)
        right, clear, count = (
            error < line.periods / 4,
            line.signal_to_noise > CLEAR,
            max(picks.picked.sum(), 1),
        )
        return cls(
            right[clear].mean() if clear.sum() >= 10 else np.nan,
            (picks.picked & ~right).sum() / count,
            (error < 2 * picks.uncertainty).sum() / count,
        )
