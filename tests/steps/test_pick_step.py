"""What the pick step reads from the headers, and what it reports."""

import numpy as np

from nearsurf import ImportSettings, PickSettings, run_step
from nearsurf.formats.segy.writer import write_segy
from nearsurf.project.project import Project
from nearsurf.steps.first_breaks.records import marked_correlated
from tests.picking import records as make


def imported(folder, records, correlated=1):
    path = folder / "shots.sgy"
    write_segy(path, records.survey.traces, records.samples, records.interval)
    with path.open("r+b") as file:
        file.seek(3600 + 124)
        file.write(correlated.to_bytes(2, "big"))
    run_step(folder / "line.nearsurf", ImportSettings(files=[path]))
    return folder / "line.nearsurf"


def test_correlated_records_are_picked_on_the_main_lobe_and_the_summary_says_so(tmp_path):
    path = imported(tmp_path, make.shoot(wavelet=make.klauder, spacing=25, sources=(0, 24)), correlated=2)
    with Project(path) as project:
        assert marked_correlated(project)
    summary = run_step(path, PickSettings())
    assert (summary["source"], summary["phase"]) == ("vibroseis", "peak")
    assert "main lobe" in summary["warnings"][0]


def test_the_summary_lists_where_the_arrival_was_lost(tmp_path):
    records = make.shoot(sources=(0, 47))
    noise = np.random.default_rng(0).normal(size=records.samples.shape)
    path = imported(
        tmp_path, records.with_samples(np.where(records.survey.offset[:, None] > 150, noise, records.samples))
    )
    with Project(path) as project:
        assert not marked_correlated(project)
    summary = run_step(path, PickSettings())
    lost = max(summary["lost"], key=lambda each: each["traces"])
    assert (summary["source"], summary["phase"]) == ("impulsive", "onset")
    assert (lost["shot"], lost["to_offset_m"]) == (1, 235)
    assert lost["from_offset_m"] > 140
    assert sum(each["traces"] for each in summary["lost"] if each["shot"] == 1) >= 12
    assert summary["unpicked"] == summary["traces"] - summary["picks"]
