"""Long tables, whose cells are held in blocks."""

import tracemalloc

import numpy as np
import pytest

from nearsurf.core.errors import InputError
from nearsurf.formats.tables.reader import read_table


def test_a_long_table_keeps_its_rows_its_units_and_its_line_numbers(tmp_path):
    lines = ["x,time,remark", *(f"{row},{row / 4} ms,r{row % 3}" for row in range(1700))]
    lines[700:700] = ["# the second day", lines[0], ""]
    lines[1404] = "1400,350.0 ms"
    (path := tmp_path / "long.csv").write_text("\n".join(lines))
    table, rows = read_table(path, ["x"]), np.arange(1700)
    np.testing.assert_allclose(table.numbers("time"), rows / 4000)
    assert table.text("remark")[1399:1402] == ["r1", "", "r0"]
    odd = table.with_column("y (m)", -0.5 * rows).take(rows % 2 == 1)
    np.testing.assert_allclose(odd.numbers("y"), -0.5 * rows[1::2])
    with pytest.raises(InputError, match="Line 1206: "):
        odd.refuse(odd.numbers("x") > 1200, "too far.", "")


def test_a_table_takes_little_more_memory_than_its_file(tmp_path):
    values = np.random.default_rng(0).uniform(1e5, 1e6, (5000, 7))
    np.savetxt(path := tmp_path / "long.csv", values, "%.2f", ",", header="x,b,c,d,e,f,g", comments="")
    tracemalloc.start()
    table = read_table(path, ["x"])
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert len(table) == 5000
    assert held < 1.5 * path.stat().st_size
