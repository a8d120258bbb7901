import numpy as np
import pytest

from nearsurf.core.errors import CancelledError
from nearsurf.core.monitor import Monitor
from nearsurf.picking.automatic.line import pick_first_breaks, pick_line
from nearsurf.picking.options import Corridor, Phase, PickOptions, Source
from nearsurf.signal.filters import FrequencyFilter
from nearsurf.survey.picks import Origin, Picks
from tests.picking import records as make
from tests.picking.records import pick

LINE = make.shoot()
EVERY_TENTH = np.arange(len(LINE.survey)) % 10 == 3


def errors(records, picks):
    """In periods; a trace with no pick counts as a miss."""
    return np.nan_to_num(np.abs(picks.time - records.onset) / records.period, nan=np.inf)


def assert_accurate(records, picks, share=0.9):
    assert np.median(errors(records, picks)) < 0.03
    assert np.mean(errors(records, picks) < 0.12) > share


def test_onsets_are_timed_between_samples():
    coarse = make.shoot(interval=0.002, noise=0.01)
    picks = pick(coarse)
    assert np.median(np.abs(picks.time - coarse.onset)) < 0.15 * coarse.interval
    assert (picks.origin == Origin.AUTOMATIC).all()


HAZARDS = {
    "no noise": lambda: make.shoot(noise=0),
    "head wave barely above the noise": lambda: make.shoot(noise=0.25),
    "50 Hz hum": lambda: make.with_hum(LINE, 50.07),
    "60 Hz hum": lambda: make.with_hum(LINE, 59.9),
    "cross-talk": lambda: make.with_cross_talk(LINE),
    "cross-talk on a short spread": lambda: make.with_cross_talk(
        make.shoot(channels=12, sources=(-1, 3, 6, 9, 12), thickness=4)
    ),
    "a record that ends soon": lambda: LINE.with_samples(LINE.samples[:, :170]),
    "bursts": lambda: make.with_bursts(LINE),
    "an early mute": lambda: (lambda line: line.with_samples(line.samples * (line.time > 0.03)))(
        make.shoot(first_channel=8, noise=0.15)
    ),
    "clipping": lambda: make.clipped(LINE),
    "reversed traces": lambda: make.flipped(LINE, EVERY_TENTH),
    "reversed line": lambda: LINE.with_samples(-LINE.samples),
    "offset and tiny units": lambda: LINE.with_samples(1e-12 * (LINE.samples + 30)),
    "huge units": lambda: LINE.with_samples(1e25 * LINE.samples),
    "air blast": lambda: make.with_air_blast(
        make.shoot(spacing=1, slow=180, fast=1500, interval=0.00025, frequency=60, pre_trigger=0.02)
    ),
    "mis-triggered": lambda: make.mistriggered(make.shoot(pre_trigger=0.1), {2: 0.07, 5: -0.06}),
    "1 m, off both ends": lambda: make.shoot(
        spacing=1, frequency=200, interval=0.000125, slow=400, channels=24, sources=(-3, 5.5, 11.5, 17.5, 26)
    ),
    "50 m, rolling": lambda: make.shoot(
        spacing=50, frequency=25, interval=0.004, slow=700, fast=3000, thickness=0.8, first_channel=-24
    ),
    "end-on": lambda: make.shoot(spacing=25, frequency=30, interval=0.002, thickness=1, first_channel=6),
    "one shot": lambda: make.shoot(sources=(0,)),
}


@pytest.mark.parametrize("hazard", HAZARDS)
def test_defaults_cope(hazard):
    records = HAZARDS[hazard]()
    assert_accurate(records, pick(records))


def test_a_footstep_ahead_of_the_shot_is_passed_over():
    records = make.shoot(pre_trigger=0.2)
    step = 0.03 * np.roll(records.samples, -150, axis=1) * (records.time < -0.02)
    assert_accurate(records, pick(records.with_samples(records.samples + step)))


def test_a_misplaced_source_is_still_picked_on_its_arrivals():
    moved = LINE.with_headers(source_x=LINE.survey.source_chainage + 25.0 * (LINE.survey.shot == 3))
    assert np.mean(errors(LINE, pick(moved))[LINE.survey.shots[3]] < 0.12) > 0.9


def test_picks_do_not_drift_as_the_arrival_fades():
    records = make.shoot(noise=0.15)
    error, offset = (pick(records).time - records.onset) / records.period, np.abs(records.survey.offset)
    assert abs(np.nanmedian(error[offset > 150]) - np.nanmedian(error[(offset > 45) & (offset < 80)])) < 0.02


@pytest.mark.parametrize(
    ("phase", "cycles"), [(Phase.PEAK, 0.2606), (Phase.ZERO_CROSSING, 0.5), (Phase.TROUGH, 0.7295)]
)
def test_later_phases(phase, cycles):
    records = make.flipped(LINE, EVERY_TENTH)
    error = np.abs((pick(records, phase=phase).time - records.onset) / records.period - cycles)
    error = np.nan_to_num(error, nan=np.inf)
    assert np.median(error) < 0.02
    assert np.median(error[EVERY_TENTH]) < 0.02


@pytest.mark.parametrize(("phase", "sign"), [(Phase.PEAK, 1), (Phase.TROUGH, -1)])
def test_vibroseis_is_picked_on_its_central_lobe(phase, sign):
    records = make.shoot(wavelet=make.klauder, spacing=25, frequency=35, interval=0.004, slow=900, fast=2800)
    assert_accurate(records, pick(records.with_samples(sign * records.samples), phase=phase), share=0.85)


def test_onsets_of_vibroseis_draw_a_warning_and_others_do_not():
    vibroseis, impulsive = Monitor(), Monitor()
    pick(make.shoot(wavelet=make.klauder, spacing=25, sources=(0, 24)), monitor=vibroseis, phase=Phase.ONSET)
    pick(make.shoot(spacing=25, sources=(0, 24)), monitor=impulsive, phase=Phase.ONSET)
    assert "zero-phase" in vibroseis.checks[0].failure.finding
    assert not impulsive.warnings


@pytest.mark.parametrize(
    ("wavelet", "sign", "phase"),
    [(make.klauder, 1, "peak"), (make.klauder, -1, "trough"), (make.impulse, -1, "onset")],
)
def test_the_phase_is_chosen_to_suit_the_source(wavelet, sign, phase):
    records = make.shoot(
        wavelet=wavelet, spacing=25, frequency=35, interval=0.004, slow=900, sources=(0, 20, 40)
    )
    records = records.with_samples(sign * records.samples)
    line = pick_line(records.survey, records.read, PickOptions(), Monitor())
    assert line.wavelet.phase == phase
    assert_accurate(records, line.picks, share=0.8)


def test_a_stated_source_is_believed():
    records = make.shoot(wavelet=make.klauder, spacing=25, sources=(0, 24))
    line = pick_line(records.survey, records.read, PickOptions(source=Source.IMPULSIVE), Monitor())
    assert line.wavelet.phase is Phase.ONSET


def test_the_users_filter_uncovers_an_arrival():
    whine = np.random.default_rng(0).uniform(5, 20, (len(LINE.survey), 1)) * np.sin(
        2 * np.pi * 83 * LINE.time
    )
    records = LINE.with_samples(LINE.samples + whine)
    assert np.mean(errors(records, pick(records)) < 0.12) < 0.6
    assert_accurate(records, pick(records, band=FrequencyFilter(notch=83)))


def test_uncertainty_grows_with_noise_and_covers_the_errors():
    records = make.shoot(noise=0.4)
    picks, offset = pick(records), np.abs(records.survey.offset)
    deviations = (np.abs(picks.time - records.onset) / picks.uncertainty)[picks.picked]
    assert 0.6 < np.mean(deviations < 1) < 0.92
    assert np.mean(deviations < 2) > 0.88
    assert np.nanmedian(picks.uncertainty[offset > 150]) > 1.2 * np.nanmedian(picks.uncertainty[offset < 25])


def test_dead_traces_get_no_pick():
    samples = LINE.samples.copy()
    samples[5], samples[60], samples[70, 9], samples[LINE.survey.shots[4]] = 0, 7, np.nan, 0
    kind = np.where(np.arange(len(samples)) == 100, 2, 1)
    picks = pick(LINE.with_samples(samples).with_headers(kind=kind))
    dead = np.isin(np.arange(len(samples)), [5, 60, 70, 100, *LINE.survey.shots[4]])
    assert not picks.picked[dead].any()
    assert picks.picked[~dead].mean() > 0.99
    assert (picks.origin[~picks.picked] == Origin.NONE).all()


def test_traces_of_noise_get_no_pick():
    noise = make.shoot(noise=1).samples - make.shoot(noise=0).samples
    noise_only = EVERY_TENTH | (LINE.survey.shot == 3)
    picks = pick(LINE.with_samples(np.where(noise_only[:, None], noise, LINE.samples)))
    assert picks.picked[noise_only].mean() < 0.15
    assert picks.picked[~noise_only].mean() > 0.98


@pytest.mark.parametrize("samples", [1, 2, 7, 40])
@pytest.mark.parametrize("channels", [1, 2, 5])
def test_scraps_of_records_do_not_break_it(channels, samples):
    records = make.shoot(channels=channels, sources=(-2,))
    assert len(pick(records.with_samples(records.samples[:, :samples]))) == channels


def test_a_silent_line_has_no_picks():
    assert not pick(LINE.with_samples(0 * LINE.samples)).picked.any()


def test_manual_picks_and_erasures_stay():
    existing = Picks.none(len(LINE.survey)).updated(
        [20, 30], np.array([LINE.onset[20] + 0.001, np.nan]), 0.002, Origin.MANUAL
    )
    picks = pick(LINE, existing)
    np.testing.assert_array_equal(picks.time[[20, 30]], existing.time[[20, 30]])
    assert (picks.origin[[20, 30]] == Origin.MANUAL).all()
    assert_accurate(LINE, picks)


def test_manual_picks_lead_the_picker_to_another_event():
    direct = np.abs(LINE.survey.offset) / 600
    existing = Picks.none(len(direct)).updated([20, 30, 40], direct[[20, 30, 40]], np.nan, Origin.MANUAL)
    assert np.abs(pick(LINE, existing).time - direct)[20:41].max() < 0.15 * LINE.period


def test_repicking_reads_and_changes_only_a_few_shots():
    records = make.shoot(sources=tuple(range(0, 120, 2)), channels=24, first_channel=-12)
    existing = Picks.none(len(records.survey)).updated(slice(None), 9.0, np.nan, Origin.IMPORTED)
    traces, seen = records.survey.shots[30][3:], set()

    def read(rows):
        seen.update(records.survey.shot[rows])
        return records.read(rows)

    picks = pick_first_breaks(records.survey, read, PickOptions(), Monitor(), existing, traces)
    assert np.flatnonzero(picks.time != 9).tolist() == traces.tolist()
    assert np.median(errors(records, picks)[traces]) < 0.03
    assert len(seen) < 10


def test_offset_limits():
    offset = np.abs(LINE.survey.offset)
    picked, within = pick(LINE, min_offset=20, max_offset=100).picked, (offset >= 20) & (offset <= 100)
    assert not picked[~within].any()
    assert picked[within].mean() > 0.97


def test_a_corridor_selects_its_event():
    direct = np.abs(LINE.survey.offset) / 600
    held = (direct > 0.1) & (direct < 0.3)
    centre = np.where(held, direct + 0.003, np.nan)
    picks = pick(LINE, corridor=Corridor(centre - 0.01, centre + 0.01))
    assert np.mean(np.abs(picks.time - direct)[held] < 0.1 * LINE.period) > 0.85
    assert not (np.abs(picks.time - centre) > 0.01).any()


def test_cancelling_stops_it():
    monitor = Monitor()
    monitor.on_progress = lambda *_: monitor.cancel()
    with pytest.raises(CancelledError):
        pick(LINE, monitor=monitor)


@pytest.mark.parametrize("wavelet", [make.impulse, make.klauder])
def test_a_low_cut_moves_neither_an_onset_nor_a_main_lobe(wavelet):
    records = make.shoot(
        wavelet=wavelet, spacing=25, frequency=35, interval=0.002, slow=900, sources=(0, 20, 40)
    )
    line = pick_line(records.survey, records.read, PickOptions(band=FrequencyFilter(20)), Monitor())
    assert line.wavelet.zero_phase == (wavelet is make.klauder)
    assert np.median(errors(records, line.picks)) < 0.05
