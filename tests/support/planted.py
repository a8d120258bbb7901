"""Generated lines of picks, sound or with one planted fault. Their times come from the delay-time formula."""

from dataclasses import dataclass, replace

import numpy as np

from tests.support.grounds import write_csv


@dataclass(frozen=True)
class Line:
    source_x: np.ndarray
    source_z: np.ndarray
    receiver_x: np.ndarray
    receiver_z: np.ndarray
    time_s: np.ndarray
    layers: int
    spacing: float

    @property
    def offset(self):
        return np.abs(self.receiver_x - self.source_x)

    def write(self, path):
        names = ("source_x", "source_z", "receiver_x", "receiver_z", "time_s")
        return write_csv(path, **{name: getattr(self, name).round(5) for name in names})


def sound_line(seed, layers=None):
    """Even seeds give 48 receivers at 2 to 5 m with off-end shots, and odd ones a rolling 48 at 10 to 25 m.

    The ground has hills and one or two refractors with relief. The picks scatter by 1 to 2.5% of the median
    time, and one in a hundred skips a cycle.
    """
    random = np.random.default_rng(seed)
    layers = layers or 1 + seed // 2 % 2
    if seed % 2:
        spacing = float(random.integers(10, 26))
        source, channel = np.meshgrid(23.5 + 4 * np.arange(14), np.arange(48) - 23.5, indexing="ij")
        receiver, reach = source + channel, 24 * spacing
    else:
        spacing = float(random.integers(2, 6))
        shots = np.array([-13, *np.linspace(-1, 47, random.choice([5, 7, 13])), 59]) + 0.5
        (source, receiver), reach = np.meshgrid(shots, np.arange(48.0), indexing="ij"), 36 * spacing
    source, receiver = spacing * source.ravel(), spacing * receiver.ravel()

    def wave(size):
        length, phase = random.uniform(1, 2.5) * reach, random.uniform(0, 7)
        return lambda x: size * np.sin(2 * np.pi * x / length + phase)

    velocity = random.uniform(350, 700) * np.cumprod([1, *random.uniform(1.9, 2.6, layers)])
    slowness, surface = 1 / velocity, wave(0.008 * reach)
    crossovers = reach * random.uniform(0.85, 1.15, layers) * ([0.25] if layers == 1 else [0.15, 0.5])
    intercepts = np.cumsum(-np.diff(slowness) * crossovers)
    vertical = np.sqrt(np.maximum(slowness[:-1] ** 2 - slowness[1:, None] ** 2, 0))
    thickness, reliefs = np.linalg.solve(2 * vertical, intercepts), [wave(0.15) for _ in range(layers)]
    offset, way = np.abs(receiver - source), np.sign(receiver - source)
    time = np.hypot(offset, surface(receiver) - surface(source)) * slowness[0]
    for branch in range(1, layers + 1):
        head, inward = offset * slowness[branch], 0
        for layer in range(branch):
            # A ray meets each interface some way in from its end.
            inward += thickness[layer] * slowness[branch] / vertical[branch - 1, layer]
            relief = reliefs[layer](source + way * inward) + reliefs[layer](receiver - way * inward)
            head += thickness[layer] * vertical[branch - 1, layer] * (2 + relief)
        time = np.minimum(time, head)
    noise = random.uniform(0.01, 0.025) * np.median(time)
    time += noise * (random.normal(size=len(time)) + 12 * (random.random(len(time)) < 0.01))
    return Line(source, 200 + surface(source), receiver, 200 + surface(receiver), time, layers, spacing)


def _one_of(positions, random):
    """The traces of one station, away from the ends of the line."""
    return positions == random.choice(np.unique(positions)[1:-1])


def late_shot(line, random):
    late = random.uniform(0.2, 0.5) * np.median(line.time_s)
    return replace(line, time_s=line.time_s + late * _one_of(line.source_x, random))


def misplaced_shot(line, random):
    error = random.choice([-1, 1]) * random.integers(5, 10) * line.spacing + 0.25
    return replace(line, source_x=line.source_x + error * _one_of(line.source_x, random))


def reversed_spread(line, random):
    """In the second shot: one in the middle of a fixed spread would look the same from both ends."""
    shot, time = line.source_x == np.unique(line.source_x)[1], line.time_s.copy()
    time[shot] = time[shot][::-1]
    return replace(line, time_s=time)


def slow_wave(line, random):
    """Along a third of the line, the far picks follow a wave that is 1.6 times later."""
    middle = (line.source_x + line.receiver_x) / 2
    first = random.uniform(0.1, 0.55)
    start, end = np.quantile(middle, [first, first + 0.33])
    wrong = (middle >= start) & (middle <= end) & (line.offset > np.median(line.offset))
    return replace(line, time_s=line.time_s * np.where(wrong, 1.6, 1))


def skipped_cycles(line, random):
    skipped = random.random(len(line.time_s)) < 0.2
    return replace(line, time_s=line.time_s + 0.4 * np.median(line.time_s) * skipped)


def wrong_time_scale(line, random):
    """As from a sample interval that was read ten times too small."""
    return replace(line, time_s=line.time_s / 10)


def mistyped_position(line, random):
    error = random.choice([1000, 9000]) * _one_of(line.receiver_x, random)
    return replace(line, receiver_x=line.receiver_x + error)


def mistyped_elevation(line, random):
    error = random.choice([-100, -30, 30, 100]) * _one_of(line.receiver_x, random)
    return replace(line, receiver_z=line.receiver_z + error)
