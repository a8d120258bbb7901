import pytest

import environment

NO_WHEEL = "ERROR: No matching distribution found for segyio>=1.9.13"
CONFLICT = "ERROR: Cannot install nearsurf because these package versions have conflicting dependencies."
OFFLINE = f"WARNING: Retrying after connection broken by 'NewConnectionError'\n{NO_WHEEL}"


def install(monkeypatch, folder, *answers):
    """With a pip that says these things in turn, and fails where it says anything. Gives which runs were pinned."""
    pinned = []

    def pip(python, *arguments):
        pinned.append("--constraint" in arguments)
        return bool(answers[len(pinned) - 1]), answers[len(pinned) - 1]

    monkeypatch.setattr(environment, "_create", lambda folder: None)
    monkeypatch.setattr(environment, "_pip_install", pip)
    environment.install(folder, ".")
    return pinned


@pytest.mark.parametrize(
    ("answers", "pinned"), [([""], [True]), ([NO_WHEEL, ""], [True, False]), ([CONFLICT, ""], [True, False])]
)
def test_other_versions_are_tried_only_where_the_tested_ones_are_not_to_be_had(
    monkeypatch, tmp_path, answers, pinned
):
    assert install(monkeypatch, tmp_path, *answers) == pinned


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        ([CONFLICT, NO_WHEEL], "segyio has no release that fits Python 3"),
        ([OFFLINE], "cannot be reached"),
        (["OSError: [Errno 28] No space left on device"], "disk is full"),
    ],
)
def test_a_failure_is_put_down_to_its_cause(monkeypatch, tmp_path, answers, cause):
    with pytest.raises(SystemExit, match=cause):
        install(monkeypatch, tmp_path, *answers)
