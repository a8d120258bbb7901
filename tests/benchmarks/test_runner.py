import inspect
import os
import sys
import textwrap
from importlib import import_module

import pytest

from tests.benchmarks import runner, tables
from tests.benchmarks.__main__ import main
from tests.benchmarks.figures import Figure
from tests.benchmarks.timing import python_cost

SECOND_HALVES = {
    "whole": "yield Figure('Second', 2)",
    "no_peer": "peer('no-such-peer')",
    "no_data": "shared('field/no-such-line')",
    "broken": "yield Figure('Second', float('nan'))",
    "crashing": "import os; os._exit(3)",
}


@pytest.fixture
def page(tmp_path, monkeypatch):
    """A manual with a place for each of five small benchmarks, which stand in for the real ones."""
    for name, second_half in SECOND_HALVES.items():
        source = f"""
            from tests.benchmarks.figures import Figure, peer, shared
            def figures(scratch):
                print("chatter")
                yield Figure("Files in scratch", len(list(scratch.iterdir())), digits=1)
                {second_half}
        """
        (tmp_path / f"{name}.py").write_text(textwrap.dedent(source))
    page = tmp_path / "page.md"
    page.write_text(
        "".join(f"Prose.\n<!-- begin {name} -->\nold\n<!-- end {name} -->\n" for name in SECOND_HALVES)
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(runner, "benchmarks", lambda: {name: name for name in SECOND_HALVES})
    monkeypatch.setattr(tables, "PAGE", page)
    return page


@pytest.mark.parametrize("module", runner.benchmarks().values())
def test_every_benchmark_imports_without_its_peer(module):
    assert inspect.isgeneratorfunction(import_module(module).figures)


def test_the_manual_has_one_place_for_each_benchmark():
    assert sorted(tables.names_in(tables.PAGE.read_text("utf-8"))) == sorted(runner.benchmarks())


def test_a_failure_keeps_its_figures_and_the_rest_go_on(page, capfd):
    before = page.read_text()
    assert main(["broken", "crashing", "whole"]) == 1
    printed, said = capfd.readouterr()
    assert printed.count("| Files in scratch | 0 |") == 3
    assert printed.count("**Failed**") == 2
    assert printed.count("| Second |") == 1
    assert "chatter" not in printed
    assert "Failed: broken, crashing." in said
    assert page.read_text() == before


def test_what_is_missing_is_named_and_only_whole_tables_are_written(page, capfd):
    before = page.read_text()
    assert main(["whole", "no_peer", "no_data", "--write"]) == 0
    printed = capfd.readouterr().out
    assert "Not measured: no-such-peer is not installed" in printed
    assert "Not measured: ../shared/data/field/no-such-line is absent" in printed
    table = printed.split("## ")[1].removeprefix("whole\n")
    assert "`python -m tests.benchmarks whole`, on " in table
    assert page.read_text("utf-8") == before.replace("old\n", table, 1)


def test_an_unknown_name_is_refused_before_anything_runs(page, capfd):
    with pytest.raises(SystemExit, match="2"):
        main(["whole", "hole"])
    printed, said = capfd.readouterr()
    assert not printed
    assert "no benchmark hole" in said


@pytest.mark.parametrize(
    ("figure", "row"),
    [
        (Figure("a", 0.5149, "%", at_most=2), "| a | 0.51% | ≤ 2% |"),
        (Figure("a", 9.996, "s"), "| a | 10 s |  |"),
        (Figure("a", 11_000, at_least=5000), "| a | 11,000 | ≥ 5,000 |"),
        (Figure("a", 1.999, "×", at_least=2), "| a | 2.0 × | ≥ 2 ×, **missed** |"),
        (Figure("a", 0.0021, "ms", 3, at_most=0), "| a | 0.00210 ms | ≤ 0 ms, **missed** |"),
    ],
)
def test_a_row_has_the_value_the_target_and_any_miss(figure, row):
    assert row in tables.table_of("name", runner.Outcome((figure,))).splitlines()


@pytest.mark.skipif(sys.platform != "linux", reason="memory is measured on Linux only")
def test_the_memory_of_a_process_is_its_own_and_its_failure_is_raised():
    ballast = b"x" * 200_000_000
    assert 0.1 < python_cost("-c", "b'x' * 100_000_000").gigabytes < len(ballast) / 1e9
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        python_cost("-c", "1 / 0")
