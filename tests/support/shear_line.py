"""Records of a beam struck from each side, on vertical and cross-line geophones over one flat layer."""

import numpy as np

from nearsurf.formats.segy.writer import write_segy
from nearsurf.survey.traces import TraceTable
from tests.support.grounds import flat_layer_times

DEPTH, VP, VS = 5.0, (500, 2000), (200, 700)
SOURCES, RECEIVERS = np.arange(-1.0, 72, 12), 2.0 * np.arange(36)
INTERVAL, SAMPLES = 0.0005, 500


def arrival(times, frequency):
    """A causal wavelet at each of the times."""
    after = (INTERVAL * np.arange(SAMPLES) - times[:, None]).clip(0)
    return np.sin(2 * np.pi * frequency * after) * np.exp(-1.5 * frequency * after)


def write_shear_line(path, components=(12, 13), blows=(1, -1), noise=0.004):
    """The second blow reverses the S wave. The cross-line traces hold the P wave too, at a third of its size."""
    source, side, receiver, kind = (
        each.ravel() for each in np.meshgrid(SOURCES, blows, RECEIVERS, (12, 13), indexing="ij")
    )
    p_wave = arrival(flat_layer_times(receiver - source, VP, (DEPTH,)), 70)
    s_wave = side[:, None] * arrival(flat_layer_times(receiver - source, VS, (DEPTH,)), 40)
    samples = np.where((kind == 12)[:, None], p_wave, s_wave + p_wave / 3)
    samples += np.random.default_rng(1).normal(0, noise, samples.shape)
    record, channel = np.divmod(np.arange(len(kind)), 2 * len(RECEIVERS))
    traces = TraceTable.of(
        len(kind), source_x=source, receiver_x=receiver, source_z=100, receiver_z=100, kind=kind,
        record=record + 1, channel=channel + 1,
    )  # fmt: skip
    kept = np.isin(kind, components)
    write_segy(path, traces.take(kept), samples[kept].astype(np.float32), INTERVAL)
    return path
