"""Plus-minus and GRM, on times from a search over ray paths and from closed forms."""

import numpy as np
import pytest

import nearsurf
from nearsurf import GrmSettings, InputError, PlusMinusSettings
from nearsurf.core.robust import rms
from tests.support.grounds import read_csv, write_csv

RECEIVERS = np.arange(0.0, 189, 4)
SHOTS = (-60, -2, 46, 94, 142, 190, 250)
V0, V1 = 600.0, 2000.0


def level(x):
    return 0 * x


def dome(x):
    return -12 + 3 * np.exp(-(((x - 70) / 16) ** 2)) - 3 * np.exp(-(((x - 125) / 16) ** 2))


def fermat(source, receiver, surface, base, velocity=V0, refractor=lambda x: V1, buried=0.0):
    """Head waves: the least time over all points at which a ray may enter and leave the refractor."""
    x = np.arange(-120, 310, 0.25)
    along = np.cumsum(np.hypot(0.25, np.gradient(base(x))) / refractor(x))

    def legs(at, depth, sign):
        return (
            np.hypot(at[:, None] - x, surface(at)[:, None] - depth - base(x)) / velocity + sign * along
        ).min(1)

    ways = (legs(source, buried, -way) + legs(receiver, 0, way) for way in (1, -1))
    return np.where(receiver > source, *ways)


class Line:
    def __init__(self, folder):
        self.folder, self.project = folder, folder / "p.nearsurf"

    def shoot(self, base, surface=level, shots=SHOTS, noise=0.0, late=None, direct=V0, buried=0.0, **ground):
        """`late` gives the seconds to add for a source and a receiver."""
        source, receiver = (
            each.ravel() for each in np.meshgrid(np.array(shots, float), RECEIVERS, indexing="ij")
        )
        distance = np.hypot(receiver - source, surface(receiver) - surface(source) + buried)
        time = np.minimum(distance / direct, fermat(source, receiver, surface, base, buried=buried, **ground))
        time += np.random.default_rng(0).normal(0, noise, len(time)) + (late(source, receiver) if late else 0)
        places = {"source_x": source, "source_z": surface(source), "receiver_x": receiver}
        places |= {"receiver_z": surface(receiver), "source_depth": buried + 0 * time}
        self.run(nearsurf.ImportSettings(picks=write_csv(self.folder / "picks.csv", **places, time_s=time)))
        self.run(nearsurf.DelayTimeSettings(layers=1))
        self.true_depth = surface(RECEIVERS) - base(RECEIVERS)

    def run(self, settings):
        return nearsurf.run_step(self.project, settings)

    def model(self, column):
        self.run(nearsurf.ExportSettings(what="model", out=self.folder / "model.csv"))
        table = read_csv(self.folder / "model.csv")
        return np.interp(RECEIVERS, table["x"], table[column])

    @property
    def depth_error(self):
        return rms(self.model("depth_1") - self.true_depth)


@pytest.fixture
def line(tmp_path):
    return Line(tmp_path)


def failures(summary):
    own = (each for each in summary["checks"] if "inherited_from" not in each)
    return {each["name"]: each for each in own if each["verdict"] != "good"}


@pytest.mark.parametrize("settings", [PlusMinusSettings(), GrmSettings()], ids=["plus-minus", "grm"])
@pytest.mark.parametrize(
    "ground",
    [
        {"base": lambda x: -10 - 0.05 * x, "surface": lambda x: 1.5 * np.sin(x / 15)},
        {"base": lambda x: 0.4 * x - 12, "surface": lambda x: 0.4 * x},
        {"base": lambda x: 0 * x - 12, "buried": 4.0},
        {"base": lambda x: -10 - 0.03 * x, "shots": (-2, 190)},
    ],
    ids=["dip under hills", "hillside", "charges", "two shots"],
)
def test_a_plane_refractor_is_found(line, ground, settings):
    line.shoot(**ground)
    summary = line.run(settings)
    assert line.depth_error < 0.3
    assert line.model("velocity_1") == pytest.approx(V1, rel=0.02)
    assert not failures(summary)


def test_the_grm_sees_the_optimum_xy_and_is_sharper_than_plus_minus(line):
    line.shoot(dome, noise=1e-4)
    line.run(PlusMinusSettings())
    blurred = line.depth_error
    summary = line.run(GrmSettings())
    assert summary["calculated_xy"] == pytest.approx(2 * 12 * np.tan(np.arcsin(V0 / V1)), rel=0.05)
    assert summary["xy"] == summary["observed_xy"] == 8
    assert line.depth_error < 0.3 > blurred / 2
    assert not failures(summary)
    line.run(GrmSettings(xy=0))
    assert line.depth_error == pytest.approx(blurred)


def test_noise_alone_shows_no_optimum_xy(line):
    line.shoot(lambda x: 0 * x - 12, noise=1e-3)
    summary = line.run(GrmSettings())
    assert (summary["observed_xy"], summary["xy"], summary["verdict"]) == (None, 8, "good")


def test_a_slow_zone_in_the_refractor_is_not_taken_for_depth(line):
    line.shoot(lambda x: 0 * x - 12, refractor=lambda x: np.where(np.abs(x - 94) < 24, 1500, V1))
    line.run(GrmSettings(velocity_smoothing=12))
    assert line.model("velocity_1")[[5, 23, 42]] == pytest.approx([V1, 1500, V1], rel=0.03)
    assert line.depth_error < 0.3


def test_xy_reveals_an_overburden_that_is_faster_than_its_direct_wave(line):
    line.shoot(lambda x: dome(x) - 6, velocity=1000.0, direct=500.0)
    assert "Observed less calculated XY" in failures(line.run(GrmSettings()))
    assert line.depth_error > 8
    line.run(GrmSettings(average_velocity=True))
    assert line.depth_error < 1.5
    assert line.model("velocity_0") == pytest.approx(1000, rel=0.06)


@pytest.mark.parametrize(
    ("shot", "name"),
    [
        (94, "Reciprocal-time mismatch"),
        (-2, "Reciprocal-time mismatch"),
        (250, "Reciprocal-time mismatch of an off-end shot"),
    ],
)
def test_a_late_shot_is_named_and_does_not_move_the_refractor(line, shot, name):
    line.shoot(lambda x: 0 * x - 12, noise=3e-4, late=lambda source, _: 0.014 * (source == shot))
    check = failures(line.run(PlusMinusSettings()))[name]
    assert check["value"] == pytest.approx(14, abs=1)
    assert check["location"]["x"] == shot
    assert line.depth_error < 0.4


def test_a_far_shot_that_sees_a_deeper_refractor_is_named(line):
    line.shoot(lambda x: 0 * x - 12, late=lambda source, receiver: -1.5e-4 * receiver * (source == -60))
    assert "Departure from parallel curves" in failures(line.run(PlusMinusSettings()))


def test_far_shots_alone_leave_the_reciprocal_time_in_doubt(line):
    line.shoot(lambda x: 0 * x - 12, shots=(-60, 250))
    line.run(nearsurf.DelayTimeSettings(layers=1, top_velocity=V0))
    assert "Reciprocal time extrapolated over" in failures(line.run(PlusMinusSettings()))
    assert line.depth_error < 0.3


def test_what_the_methods_cannot_use_is_refused(line):
    line.shoot(lambda x: 0 * x - 12)
    line.run(PlusMinusSettings(name="first"))
    for settings, words in (
        (GrmSettings(xy=400), "smaller XY"),
        (GrmSettings(xy=0, average_velocity=True), "XY above zero"),
        (GrmSettings(start="first"), "no crossovers"),
    ):
        with pytest.raises(InputError, match=words):
            line.run(settings)


def test_shots_from_one_end_are_refused(line):
    line.shoot(lambda x: 0 * x - 12, shots=(-30, -2))
    with pytest.raises(InputError, match="from both directions"):
        line.run(PlusMinusSettings())


def test_the_ground_under_off_end_shots_comes_from_their_own_times(line):
    line.shoot(lambda x: -12 - 0.02 * x)
    assert line.run(PlusMinusSettings())["rms_ms"] < 0.3


def test_a_skipped_cycle_that_no_other_shot_outvotes_is_left_out(line):
    line.shoot(
        lambda x: 0 * x - 12, shots=(-2, 190), noise=2e-4, late=lambda s, r: 0.02 * ((s < 0) & (r == 96))
    )
    line.run(PlusMinusSettings())
    assert line.model("depth_1") == pytest.approx(12, abs=0.5)
