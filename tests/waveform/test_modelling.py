import numpy as np
import pytest
from scipy.special import hankel2

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.models.layered import LayeredModel
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import TraceTable
from nearsurf.waveform.modelling.executors import Resources
from nearsurf.waveform.modelling.forward import ModellingOptions, movie, simulate
from nearsurf.waveform.modelling.physics import Physics
from nearsurf.waveform.preprocessing.sampling import Band
from nearsurf.waveform.preprocessing.wavelets import Wavelet

X = np.array([11.3, 24.9, 40.0])
SURVEY = Survey(TraceTable.of(3, source_x=0.4, source_z=100, source_depth=6, receiver_x=X, receiver_z=100))
GROUND = LayeredModel(np.array([0, 40.0]), np.full(2, 100.0), np.full((1, 2), 15.0), np.full((2, 2), 500.0))
WAVELET = Wavelet.ricker(50)


@pytest.mark.parametrize("physics", [Physics("absorbing"), Physics("absorbing", "velocity"), Physics("free")])
def test_records_have_the_closed_form_in_metres_and_seconds(physics):
    (gather,) = simulate(GROUND, SURVEY, ModellingOptions(WAVELET, 0.15, physics), 0.001, Monitor())
    frequency, distance = 2 * np.pi * np.fft.rfftfreq(2048, 0.001).clip(1e-6), np.hypot(X - 0.4, 6)[:, None]
    response = -0.25j * hankel2(0, frequency * distance / 500)
    if physics.records_velocity:
        response = (
            0.25 * hankel2(1, frequency * distance / 500) * 6 / distance / 500 * (1 + (physics.top == "free"))
        )
    wanted = np.fft.irfft(np.fft.rfft(WAVELET.sampled(0, 0.001), 2048) * response)[:, :151]
    assert (np.linalg.norm(gather.samples - wanted, axis=1) < 0.06 * np.linalg.norm(wanted, axis=1)).all()


def test_a_movie_shows_a_front_that_spreads_at_the_velocity():
    film = movie(GROUND, SURVEY, 0, ModellingOptions(WAVELET, 0.1, Physics("absorbing")), Monitor())
    frame = film.frames[np.abs(film.time - WAVELET.delay - 0.05).argmin()]
    assert film.x[frame[np.abs(film.z - 94).argmin()].argmax()] == pytest.approx(25.4, abs=2)


def test_a_movie_shows_pressure_whatever_the_receivers_record():
    films = [
        movie(GROUND, SURVEY, 0, ModellingOptions(WAVELET, 0.05, Physics("absorbing", records)), Monitor())
        for records in ("pressure", "velocity")
    ]
    np.testing.assert_array_equal(films[0].frames, films[1].frames)


def test_poor_settings_are_refused_or_warned_of_with_their_numbers():
    with pytest.raises(InputError, match=r"limit is 1\.15 ms"):
        simulate(
            GROUND,
            SURVEY,
            ModellingOptions(WAVELET, 0.1, Physics(cell=1, time_step=0.0012)),
            0.001,
            Monitor(),
        )
    with pytest.raises(InputError, match=r"needs .* GB"):
        simulate(
            GROUND, SURVEY, ModellingOptions(WAVELET, 0.1, Physics(cell=1e-4)), 0.001, Monitor(), Resources()
        )
    monitor = Monitor()
    simulate(GROUND, SURVEY, ModellingOptions(WAVELET, 0.1, Physics(cell=3, time_step=0.002)), 0.008, monitor)
    assert all(word in " ".join(monitor.warnings) for word in ("disperse", "run ahead", "filtered out"))


@pytest.mark.parametrize("make", [Wavelet.ricker, Wavelet.gaussian_derivative])
def test_a_wavelet_peaks_at_its_frequency(make):
    spectrum = np.abs(np.fft.rfft(make(30).sampled(0, 0.001), 10_000))
    assert spectrum.argmax() / 10 == pytest.approx(30, abs=0.2)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Band(10, 6),
        lambda: Physics("free", "pressure"),
        lambda: Wavelet.from_table(np.array([0, 1, 3.0]), np.ones(3)),
        lambda: Wavelet.from_table(np.arange(3.0), np.zeros(3)),
    ],
)
def test_invalid_input_is_refused(make):
    with pytest.raises(InputError):
        make()
