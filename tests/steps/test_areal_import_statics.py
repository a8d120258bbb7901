"""Other people's statics in a 3D survey."""

import numpy as np
import pytest

from nearsurf import (
    DelayTimeSettings,
    ExportSettings,
    ImportSettings,
    ImportStaticsSettings,
    InputError,
    StaticsSettings,
    run_step,
)
from tests.steps.test_areal import places_of, table_of
from tests.support.areal import CORNER, crossing_lines, write_areal_picks

SOURCES, RECEIVERS = crossing_lines()


def labelled_hills(columns):
    for role, stations, length in (("source", SOURCES, 10), ("receiver", RECEIVERS, 21)):
        place = places_of(columns, role)
        line, point = np.divmod(np.abs(place[:, None] - stations).argmin(1), length)
        height = 100 + 0.03 * (place - CORNER).real + 0.05 * (place - CORNER).imag
        columns = columns | {f"{role}_line": 1 + line, f"{role}_point": 101 + point, f"{role}_z": height}
    return columns


@pytest.fixture
def project(tmp_path):
    path, picks = (
        tmp_path / "survey.nearsurf",
        write_areal_picks(tmp_path / "picks.csv", change=labelled_hills),
    )
    for settings in (ImportSettings(picks=picks), DelayTimeSettings(layers=1), StaticsSettings(datum=80)):
        run_step(path, settings)
    return path


@pytest.mark.parametrize(("name", "rounding"), [("a.csv", 0.001), ("a.txt", 0.006), ("a.sps", 0.5)])
def test_every_list_of_statics_comes_back(project, tmp_path, name, rounding):
    own = table_of(project, "statics")
    files = run_step(project, ExportSettings(what="statics", out=tmp_path / name))["files"]
    run_step(project, ImportStaticsSettings(file=files[0], name="theirs"))
    theirs = table_of(project, "statics", name="theirs")
    for column in ("static_ms", "long_ms"):
        np.testing.assert_allclose(theirs[column], own[column], atol=rounding)


def test_a_missing_station_is_named_on_the_map_or_filled_from_around_it(project, tmp_path):
    def plane(place):
        return -20 + 0.1 * (place - CORNER).imag

    rows = [
        f"{kind},{place.real},{place.imag},{plane(place)}"
        for kind, stations in (("shot", SOURCES[::-1]), ("receiver", np.delete(RECEIVERS, 50)))
        for place in stations
    ]
    (table := tmp_path / "theirs.csv").write_text("\n".join(["kind,x,y,static_ms", *rows]))
    with pytest.raises(
        InputError, match=f"miss 1 of .* {RECEIVERS[50].real:.0f} E, {RECEIVERS[50].imag:.0f} N"
    ):
        run_step(project, ImportStaticsSettings(file=table))
    run_step(project, ImportStaticsSettings(file=table, fill=True))
    statics = table_of(project, "statics")
    np.testing.assert_allclose(
        statics["static_ms"], plane(statics["easting"] + 1j * statics["northing"]), atol=0.01
    )
    table.write_text("kind,station,static_ms\nreceiver,1,5\n")
    with pytest.raises(InputError, match="does not say where its stations stand"):
        run_step(project, ImportStaticsSettings(file=table))
