import numpy as np
import pytest

from nearsurf.core.monitor import Monitor
from nearsurf.survey.gather import Gather
from nearsurf.survey.survey import Survey
from nearsurf.waveform.fwi.options import FwiData, InversionOptions
from nearsurf.waveform.rrsd.measurement import measure_rrsd
from tests.support.early_arrival import shot_line


@pytest.fixture(scope="session")
def line():
    return shot_line()


@pytest.fixture(scope="session")
def data(line):
    def read(traces):
        return Gather(traces, line.samples[traces], line.interval, np.zeros(len(traces)))

    survey = Survey(line.traces)
    return FwiData(
        survey, read, line.start, None, line.wavelet, measure_rrsd(survey, read, line.reflection, Monitor())
    )


@pytest.fixture(scope="session")
def quick(line):
    """Options for a run of a fraction of a second."""
    return InversionOptions(line.bands[:1], line.physics, iterations=3, shots=(1, 4, 6))
