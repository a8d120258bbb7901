"""Uphole times in a 3D survey."""

import numpy as np
import pytest

from nearsurf import DelayTimeSettings, ImportSettings, StaticsSettings, run_step
from tests.steps.test_areal import failed, places_of, table_of
from tests.support.areal import crossing_lines, write_areal_picks

SOURCES, RECEIVERS = crossing_lines()


def test_uphole_times_are_checked_on_the_map_and_the_wrong_ones_left_out(tmp_path):
    def buried(columns):
        offset = np.abs(places_of(columns, "receiver") - places_of(columns, "source"))
        time = offset / 2000 + 8 * np.sqrt(1 / 500**2 - 1 / 2000**2)
        return columns | {"time_s": time, "source_depth": np.full(len(time), 12.0)}

    project, times = (
        tmp_path / "survey.nearsurf",
        np.full(len(SOURCES), 18),
    )  # 8 m at 500 m/s, and 4 m at 2000
    times[[7, 22]] = 2, 38
    lines = [
        f"S{1:10.2f}{number:10.2f}  1E1    12.0    {time:2d}      {place.real:9.1f}{place.imag:10.1f} 100.0"
        for number, (place, time) in enumerate(zip(SOURCES, times, strict=True), 1)
    ]
    (tmp_path / "holes.sps").write_text("\n".join(["H00 SPS format version num.     SPS 2.1;", *lines]))
    run_step(project, ImportSettings(picks=write_areal_picks(tmp_path / "picks.csv", change=buried)))
    # A wrong top velocity, which the holes must make up for.
    run_step(project, DelayTimeSettings(top_velocity=900, layers=1))
    summary = run_step(project, StaticsSettings(datum=80, uphole_file=tmp_path / "holes.sps"))
    assert summary["uphole_times"] == len(SOURCES) - 2
    fast, slow = (f"{each.real:.0f} E, {each.imag:.0f} N" for each in SOURCES[[7, 22]])
    assert failed(summary)["Uphole times that do not suit their depths"]["where"] == f"near {fast}"
    assert any("differ from their neighbours" in each and slow in each for each in summary["warnings"])
    statics = table_of(project, "statics")
    at_sources, at_receivers = (
        statics["static_ms"][statics["kind"] == kind] for kind in ("source", "receiver")
    )
    assert at_receivers == pytest.approx(np.median(at_sources) - 18, abs=0.3)
