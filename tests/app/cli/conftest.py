import json

import pytest

from nearsurf_app.main import main


@pytest.fixture
def command(capsys):
    """Runs `nearsurf ... --json`, and gives its summary."""

    def run(*arguments):
        status, printed = main([*map(str, arguments), "--json"]), capsys.readouterr()
        assert status == 0, printed.err
        return json.loads(printed.out)

    return run


@pytest.fixture
def refusal(capsys):
    """Runs a command that must fail, and gives its message."""

    def run(*arguments):
        status, printed = main(list(map(str, arguments))), capsys.readouterr()
        assert (status, printed.out) == (1, "")
        return printed.err

    return run
