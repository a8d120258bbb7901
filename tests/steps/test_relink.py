import numpy as np
import pytest

import nearsurf
from nearsurf import ImportSettings, InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.steps.importing.relink import RelinkSettings, relink
from tests.support.records import write_shot_seg2

SAMPLES = np.arange(24.0).reshape(3, 8)


def shoot(path, x, samples=SAMPLES):
    path.parent.mkdir(exist_ok=True)
    return write_shot_seg2(path, samples + x, x, [10, 20, 30][: len(samples)])


@pytest.fixture
def project(tmp_path):
    files = [shoot(tmp_path / "field" / f"{x}.dat", x) for x in (1, 2)]
    nearsurf.run_step(tmp_path / "p.nearsurf", ImportSettings(files=files))
    with Project(tmp_path / "p.nearsurf") as opened:
        yield opened


def first_samples(project):
    with TraceReader(project) as read:
        return read(np.array([0, 3])).samples[:, 0].tolist()


def test_files_are_found_by_content_even_with_their_names_exchanged(project, tmp_path):
    moved = (tmp_path / "field").rename(tmp_path / "archive é")
    for old, new in (("1", "spare"), ("2", "1"), ("spare", "2")):
        (moved / f"{old}.dat").rename(moved / f"{new}.dat")
    with pytest.raises(InputError, match=r"have moved.*relink"):
        first_samples(project)
    assert relink(project, RelinkSettings(), Monitor())["relinked"] == 2
    assert first_samples(project) == [1, 2]


def test_what_is_found_is_kept_while_the_rest_is_named(project, tmp_path):
    (tmp_path / "field/1.dat").rename(tmp_path / "1.dat")
    (tmp_path / "field/2.dat").unlink()
    assert relink(project, RelinkSettings(places=[tmp_path]), Monitor())["missing"] == ["field/2.dat"]
    with pytest.raises(InputError, match=r"2\.dat could not be found"):
        relink(project, RelinkSettings(), Monitor())


def test_a_changed_file_of_the_same_size_is_taken_only_on_request(project, tmp_path):
    shoot(tmp_path / "field/2.dat", 2, SAMPLES + 5)
    with pytest.raises(InputError, match="have changed"):
        first_samples(project)
    with pytest.raises(InputError, match="--accept-changed"):
        relink(project, RelinkSettings(), Monitor())
    relink(project, RelinkSettings(accept_changed=True), Monitor())
    assert first_samples(project) == [1, 7]


def test_a_file_that_has_lost_traces_is_refused(project, tmp_path):
    shoot(tmp_path / "field/2.dat", 2, SAMPLES[:2])
    with pytest.raises(InputError, match="2 traces, where there were 3"):
        relink(project, RelinkSettings(accept_changed=True), Monitor())


def test_results_stay_current(processed, tmp_path):
    moved = processed.with_name("shots.sgy").rename(tmp_path / "renamed.sgy")
    with Project(processed) as project:
        relink(project, RelinkSettings(places=[moved]), Monitor())
        assert not project.is_outdated(project.find(Kind.STATICS))
