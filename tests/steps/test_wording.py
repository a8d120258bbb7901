import pytest
from pydantic_core import to_jsonable_python

from nearsurf.steps.catalog import STEPS, load_step
from nearsurf.steps.settings import describe
from nearsurf.steps.wording import settings_in_words, value_in_words


@pytest.mark.parametrize("command", STEPS)
def test_every_default_can_be_worded_and_skipped(command):
    infos = describe(load_step(command).settings)
    stored = {info.name: to_jsonable_python(info.default) for info in infos}
    assert [title for title, _ in settings_in_words(command, stored)] == [info.title for info in infos]
    assert settings_in_words(command, stored, skip_defaults=True) == []


def test_an_open_setting_takes_the_value_that_the_step_derived():
    stored = {"datum": 1234.567, "replacement_velocity": None}
    assert dict(settings_in_words("statics", stored)) == {"Datum": "1234.567 m", "Replacement velocity": ""}
    rows = dict(settings_in_words("statics", stored, {"datum": 0, "replacement_velocity": 1800.0001}))
    assert rows == {"Datum": "1234.567 m", "Replacement velocity": "1800 m/s (automatic)"}


def test_files_lose_their_folders_and_many_are_counted():
    files = [f"../field/{number}.dat" for number in range(1, 8)]
    assert settings_in_words("import", {"files": files[:2]}) == [("Records", "1.dat, 2.dat")]
    assert settings_in_words("import", {"files": files}) == [("Records", "7 files, 1.dat to 7.dat")]


def test_only_a_brief_list_is_cut_short():
    stored = {"base": [{"x": 10.0 * index, "z": 95.5} for index in range(5)]}
    assert "40:95.5" in settings_in_words("statics", stored)[0][1]
    assert settings_in_words("statics", stored, brief=True)[0][1].endswith(" and 2 more")


def test_what_this_version_does_not_know_is_left_out():
    assert settings_in_words(None, {}) == settings_in_words("unheard-of", {"datum": 1}) == []
    assert settings_in_words("statics", {"unheard_of": 1}) == []


def test_switches_counts_and_lists():
    assert [value_in_words(value) for value in (True, False, 12000)] == ["yes", "no", "12,000"]
    assert value_in_words([600.0, 1800.5], "m/s") == "600, 1800.5 m/s"
