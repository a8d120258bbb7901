"""Train the onset network on generated gathers. It alone needs PyTorch.

    python -m tests.picking.train_network nearsurf/picking/arrivals/onset_network.npz

No field record is used.
"""

import argparse
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from torch.nn import functional

from nearsurf.picking.arrivals.attributes import ATTRIBUTES, SAMPLES_PER_PERIOD, window_attributes
from nearsurf.picking.arrivals.network import DILATIONS, OUTPUTS
from nearsurf.picking.preprocessing.gather import PreparedGather
from tests.picking.hard_surveys import TRAINING_SEEDS, hard_survey

WIDTHS = (16, 24, 40, 48)
"""Channels at 1/2, 1/4, 1/8 and 1/16 of the sampling."""
CHANNELS = 40
VISIBLE = 1.0  # signal over noise at which an arrival counts as half there
LABEL_WIDTH = 0.45  # samples; spreads a label over two or three, so that their mean can lie between them


@dataclass(frozen=True)
class Example:
    prepared: PreparedGather
    truth: np.ndarray
    """Rows of onset, period, polarity, statics, distance, signal over noise, and a shallower wave's time."""
    sweep: bool


def example(seed):
    """One shot, prepared for a period that is somewhat wrong, or at times far out."""
    random = np.random.default_rng([seed, 1])
    line = hard_survey(seed, 1, CHANNELS)
    period = line.period * np.exp(
        np.clip(random.normal(0, 0.8 if random.random() < 0.17 else 0.2), -1.2, 1.4)
    )
    prepared = PreparedGather.of(line.read(np.arange(CHANNELS)), period)
    truth = line.onset, line.periods, line.polarity, line.statics, line.survey.distance, line.signal_to_noise
    return Example(prepared, np.array([*truth, line.shallower])[:, prepared.rows], line.source == "sweep")


def window(random, shot, traces, count, flattened):
    """Attributes and labels of some traces, cut as the picker cuts them: at one time, or along a rough guide."""
    stride = 2 if random.random() < 0.15 and len(shot.prepared) >= 2 * traces else 1
    rows = random.integers(len(shot.prepared) - stride * (traces - 1)) + stride * np.arange(traces)
    rows, sign = rows[:: random.choice([-1, 1])], random.choice([-1, 1])
    onset, periods, polarity, statics, distance, clear, shallower = shot.truth[:, rows]
    prepared = replace(
        shot.prepared, samples=sign * shot.prepared.samples[rows], start=shot.prepared.start[rows]
    )
    period = np.full(traces, prepared.period * np.exp(random.normal(0, 0.08)))
    length = count / SAMPLES_PER_PERIOD
    if flattened:
        period *= gaussian_filter1d(periods / np.median(shot.truth[1]), 2) ** random.random()
        bends = gaussian_filter1d(random.normal(size=traces), 3) * random.exponential(0.5)
        astray = random.choice([0, -random.uniform(3, 15), random.uniform(1, 6)], p=[0.86, 0.09, 0.05])
        miss = random.normal(astray, 0.8) + bends
        if random.random() < 0.2:  # the guide leaves the arrival part of the way across
            miss += random.normal(-0.1, 0.3) * (np.arange(traces) - random.uniform(0, traces)).clip(0)
        miss += random.laplace(0, 0.04) * (np.arange(traces) - traces / 2)
        miss += random.normal(0, 0.03, traces) + random.normal(0, 0.4) * np.exp(
            -3 * distance / np.ptp(distance).clip(1)
        )
        guide = np.minimum(shallower, onset + 5 * period) if random.random() < 0.15 else onset
        guide = guide - statics * random.choice([0, 1, 1])
        if random.random() < 0.1:  # as in 3D, where neighbours in offset are far apart on the ground
            miss += random.normal(0, random.uniform(0.05, 0.25), traces)
        start = guide + period * (miss - 0.55 * length)
    else:
        start = random.choice(onset) - period * length * random.uniform(0.1, 1.2)
    if random.random() < 0.25:  # a static that the guide does not know, as in a channel
        away = np.abs(np.arange(traces) - random.integers(traces)) / np.exp(random.uniform(-1, 2))
        start = start - period * random.normal(0.3, 0.6) * np.exp(-(away ** random.choice([2, 8])))
    place = (onset - start) / period * SAMPLES_PER_PERIOD
    kind = 2 * shot.sweep + (sign * polarity < 0)
    visible = 1 - 1 / (1 + (np.minimum(gaussian_filter1d(clear.clip(max=4), 1.5), 2 * clear) / VISIBLE) ** 4)
    labels = np.array([place, kind, np.log(periods / period), visible], np.float32)
    return window_attributes(prepared, start, period, distance, count), labels


def batch(random, shots):
    """Mostly short windows along a guide; some long ones as in a scan; a few of very small spreads."""
    size, traces, count, flattened = [(14, 24, 80, True), (10, 16, 176, False), (48, 4, 80, True)][
        random.choice(3, p=[0.66, 0.31, 0.03])
    ]
    cut = [
        window(random, shots[each], traces, count, flattened)
        for each in random.integers(len(shots), size=size)
    ]
    return (torch.from_numpy(np.array(part)) for part in zip(*cut, strict=True))


def initial_weights():
    shapes = {"stem": (6 * ATTRIBUTES, WIDTHS[0]), "head": (WIDTHS[0], 2 * OUTPUTS)}
    for level, width in enumerate(WIDTHS):
        shapes[f"in{level}"] = shapes[f"out{level}"] = (9 * width, width)
        if level:
            shapes[f"down{level}"] = (2 * WIDTHS[level - 1], width)
            shapes[f"up{level}"] = (width, 2 * WIDTHS[level - 1])
    weights = {}
    for name, shape in shapes.items():
        weights[name] = torch.randn(shape) * (0.1 if name == "head" else 0.8) / shape[0] ** 0.5
        weights[f"{name}_bias"] = torch.zeros(shape[1])
    weights["head_bias"].view(2, OUTPUTS)[:, :-1] = -4
    return weights


def forward(weights, attributes):
    """The twin of `network.run_network`, on a batch."""

    def dense(name, values):
        return functional.linear(values, weights[name].T, weights[f"{name}_bias"])

    def convolved(name, values, dilation):
        taps = weights[name].view(3, 3, values.shape[-1], -1).permute(3, 2, 0, 1)
        mixed = functional.conv2d(
            values.permute(0, 3, 1, 2), taps, weights[f"{name}_bias"], 1, (dilation, 1), (dilation, 1)
        )
        return values + torch.relu(mixed).permute(0, 2, 3, 1)

    def rescaled(values, factor):
        return values.reshape(*values.shape[:2], int(values.shape[2] * factor), -1)

    paired = functional.pad(rescaled(attributes, 0.5), (0, 0, 1, 1))
    values = torch.relu(
        dense("stem", torch.cat([paired[:, :, :-2], paired[:, :, 1:-1], paired[:, :, 2:]], -1))
    )
    kept = []
    for level, (inward, _) in enumerate(DILATIONS):
        if level:
            kept.append(values)
            values = torch.relu(dense(f"down{level}", rescaled(values, 0.5)))
        values = convolved(f"in{level}", values, inward)
    for level, (_, outward) in reversed(list(enumerate(DILATIONS))):
        values = convolved(f"out{level}", values, outward)
        if level:
            values = kept.pop() + rescaled(dense(f"up{level}", values), 2)
    return rescaled(dense("head", values), 2)


def loss_of(outputs, labels):
    """Cross-entropy over time, kind of arrival and "none shows in this window", plus the misfit of the period."""
    place, kind, stretch, visible = labels.unbind(1)
    count = outputs.shape[2]
    inside = visible * (place > 0) * (place < count - 1)
    shape = torch.softmax(
        -0.5 * ((torch.arange(count) - place[..., None]) / LABEL_WIDTH).square().clamp(max=60), -1
    )
    target = shape * inside[..., None]
    logits = outputs[..., :-1].clamp(-25, 40)
    total = torch.log1p(logits.exp().sum((2, 3)))
    own = logits.gather(3, kind.long()[..., None, None].expand(-1, -1, count, 1))[..., 0]
    period = functional.smooth_l1_loss(
        (shape * outputs[..., -1]).sum(-1), stretch, reduction="none", beta=0.1
    )
    return (total - (target * own).sum(-1) + 2 * inside * period).mean()


def orthogonalised(step):
    """By Newton-Schulz iteration, as in the Muon optimiser: all directions of a layer then learn equally fast."""
    wide = step.T if step.shape[0] > step.shape[1] else step
    wide = wide / (wide.norm() + 1e-12)
    for _ in range(5):
        gram = wide @ wide.T
        wide = 3.4445 * wide + (2.0315 * gram @ gram - 4.775 * gram) @ wide
    return wide.T if step.shape[0] > step.shape[1] else wide


def train(weights, shots, steps, rate, path, seed):
    random = np.random.default_rng(seed)
    layers = [each.requires_grad_() for name, each in weights.items() if each.ndim == 2 and name != "head"]
    others = [each.requires_grad_() for name, each in weights.items() if each.ndim == 1 or name == "head"]
    adam, momenta, losses = torch.optim.Adam(others), [torch.zeros_like(each) for each in layers], []
    for step in range(1, steps + 1):
        now = rate * min(step / 50, 1, 0.02 + 1.4 * (1 - step / steps))
        attributes, labels = batch(random, shots)
        loss = loss_of(forward(weights, attributes), labels)
        loss.backward()
        torch.nn.utils.clip_grad_norm_(layers + others, 3)
        adam.param_groups[0]["lr"] = now / 4
        adam.step()
        with torch.no_grad():
            for layer, momentum in zip(layers, momenta, strict=True):
                momentum.mul_(0.92).add_(layer.grad)
                layer.mul_(1 - 0.01 * now).sub_(orthogonalised(layer.grad + 0.92 * momentum), alpha=now)
        for each in weights.values():
            each.grad = None
        losses.append(loss.item())
        if step % 250 == 0 or step == steps:
            print(f"step {step}: loss {np.mean(losses[-250:]):.3f}, {time.process_time():.0f} s", flush=True)
            np.savez(
                path, **{name: each.detach().numpy().astype(np.float16) for name, each in weights.items()}
            )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--shots", type=int, default=40_000)
    parser.add_argument("--steps", type=int, default=36_000)
    parser.add_argument("--rate", type=float, default=0.012)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--start", type=Path, help="weights to go on from")
    options = parser.parse_args()
    torch.manual_seed(options.seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    weights = initial_weights()
    if options.start:
        weights = {
            name: torch.tensor(each, dtype=torch.float32) for name, each in np.load(options.start).items()
        }
    first = TRAINING_SEEDS * (1 + options.seed)
    shots = [shot for seed in range(options.shots) if len((shot := example(first + seed)).prepared) >= 24]
    print(f"{len(shots)} shots, {time.process_time():.0f} s", flush=True)
    train(weights, shots, options.steps, options.rate, options.out, options.seed)


if __name__ == "__main__":
    main()
