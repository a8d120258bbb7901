"""Shot records with known first arrivals, and the hazards of the field to add to them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from nearsurf.core.monitor import Monitor
from nearsurf.picking.automatic.line import pick_first_breaks
from nearsurf.picking.options import PickOptions
from nearsurf.survey.gather import Gather
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable


def impulse(cycles):
    """A causal wavelet. Its first peak, zero crossing and trough are at 0.2606, 0.5 and 0.7295 cycles."""
    after = np.maximum(cycles, 0)
    return 2 * np.sin(2 * np.pi * after) * np.sqrt(after) * np.exp(-1.5 * after)


def klauder(cycles):
    """The autocorrelation of a sweep from 0.4 to 1.6 times the centre frequency, lightly tapered."""
    return np.sinc(1.2 * cycles) * np.cos(2 * np.pi * cycles) * np.exp(-((cycles / 3) ** 2))


@dataclass(frozen=True)
class Design:
    """A slow layer of varying thickness over a refractor. Lengths are in stations."""

    spacing: float = 5.0
    frequency: float = 50.0
    interval: float = 0.001
    slow: float = 600.0
    fast: float = 2200.0
    thickness: float = 2.0
    channels: int = 48
    sources: tuple = tuple(range(0, 48, 6))
    first_channel: int | None = None
    """The first receiver's station less the source's, for a rolling spread."""
    pre_trigger: float = 0.0
    noise: float = 0.05
    """Against the first arrival at the longest offset."""
    wavelet: object = impulse
    seed: int = 0


@dataclass(frozen=True)
class Records:
    survey: Survey
    samples: np.ndarray
    interval: float
    onset: np.ndarray
    period: float

    def read(self, traces):
        return Gather(
            traces, self.samples[traces], self.interval, self.survey.traces.first_sample_time[traces]
        )

    @property
    def time(self):
        """Of every sample."""
        return self.survey.traces.first_sample_time[:, None] + self.interval * np.arange(
            self.samples.shape[1]
        )

    def with_samples(self, samples):
        return replace(self, samples=samples.astype(np.float32))

    def with_headers(self, **columns):
        return replace(self, survey=Survey(replace(self.survey.traces, **columns)))


def shoot(**changes):
    """Records with a direct wave, a weaker head wave, strong ground roll and noise. Amplitudes fall to about 1."""
    design = Design(**changes)
    random = np.random.default_rng(design.seed)
    survey = _survey(design)
    distance, period = np.abs(survey.offset), 1 / design.frequency
    direct = distance / design.slow
    head = (
        distance / design.fast
        + _delay(design, survey.source_chainage)
        + _delay(design, survey.receiver_chainage)
    )
    onset = np.minimum(direct, head)
    time = np.arange(-design.pre_trigger, onset.max() + 12 * period, design.interval)
    spreading = (distance.max() / (distance + design.spacing))[:, None]

    def wave(arrival, stretch=1.0):
        return spreading * design.wavelet((time - arrival[:, None]) / (stretch * period))

    samples = (head < direct)[:, None] * wave(head) + 4 * wave(direct)
    samples += 10 * spreading * impulse((time - 2 * direct[:, None] - period) / (2.5 * period))
    noise = gaussian_filter1d(random.normal(size=samples.shape), 0.08 * period / design.interval)
    samples += design.noise * noise / noise.std()
    return Records(survey, samples.astype(np.float32), design.interval, onset, period)


def _survey(design):
    shot, channel = np.divmod(np.arange(len(design.sources) * design.channels), design.channels)
    source = np.array(design.sources)[shot]
    receiver = channel if design.first_channel is None else np.floor(source) + design.first_channel + channel
    columns = {"source_x": design.spacing * source, "receiver_x": design.spacing * receiver}
    start = -design.pre_trigger
    return Survey(
        TraceTable.of(len(shot), record=shot, channel=channel + 1, first_sample_time=start, **columns)
    )


def _delay(design, x):
    station = x / design.spacing
    depth = (
        design.thickness * design.spacing * (1 + 0.25 * np.sin(station / 7) + 0.05 * np.sin(1.9 * station))
    )
    return depth * np.sqrt(design.slow**-2 - design.fast**-2)


def pick(records, existing=None, traces=None, monitor=None, **options):
    return pick_first_breaks(
        records.survey, records.read, PickOptions(**options), monitor or Monitor(), existing, traces
    )


def true_picks(records, scatter=0.0):
    time = records.onset + np.random.default_rng(4).normal(0, scatter, len(records.onset))
    return Picks.none(len(time)).updated(slice(None), time, scatter, Origin.AUTOMATIC)


def with_hum(records, frequency):
    """Mains hum and its third harmonic, stronger than the far arrivals."""
    size, phase = np.random.default_rng(1).uniform(1, 4, (2, len(records.survey), 1))
    angle = 2 * np.pi * (frequency * records.time + phase)
    return records.with_samples(records.samples + size * (np.sin(angle) + 0.3 * np.sin(3 * angle)))


def with_cross_talk(records):
    size = np.random.default_rng(2).uniform(2, 6, (len(records.survey), 1))
    return records.with_samples(records.samples + size * impulse(8 * records.time / records.period))


def with_air_blast(records):
    distance = np.abs(records.survey.offset)[:, None]
    size = 0.5 * distance.max() / (distance + records.survey.spacing)
    return records.with_samples(
        records.samples + size * impulse(6 * (records.time - distance / 340) / records.period)
    )


def with_bursts(records):
    """A footstep on a tenth of the traces, at any time."""
    random = np.random.default_rng(3)
    hit = random.random((len(records.survey), 1)) < 0.1
    at = random.uniform(0, records.onset.max(), hit.shape)
    return records.with_samples(records.samples + 3 * hit * impulse(2 * (records.time - at) / records.period))


def clipped(records):
    return records.with_samples(records.samples.clip(-1, 1))


def flipped(records, traces):
    samples = records.samples.copy()
    samples[traces] *= -1
    return records.with_samples(samples)


def mistriggered(records, errors):
    """`errors` maps a shot to how much later than the truth its arrivals appear."""
    late = np.zeros(len(records.survey))
    for shot, error in errors.items():
        late[records.survey.shots[shot]] = error
    moved = records.with_headers(first_sample_time=records.survey.traces.first_sample_time + late)
    return replace(moved, onset=records.onset + late)
