"""What has been released must stay: released.json may only grow. To add to it: python -m tests.test_released"""

import dataclasses
import inspect
import json
from pathlib import Path

import nearsurf
from nearsurf.project.entries import Kind
from nearsurf.project.stored import STORED_TYPES
from nearsurf_app.cli.commands import build_command
from nearsurf_app.cli.dispatch import COMMANDS

RELEASED = Path(__file__).with_name("released.json")


def members_of(name):
    kind = getattr(nearsurf, name)
    members = [each for each in (*vars(kind), *kind.__annotations__) if not each.startswith("_")]
    methods = {each: method for each in members if inspect.isfunction(method := vars(kind).get(each))}
    return {name: members} | {
        f"{name}.{each}()": inspect.signature(m).parameters for each, m in methods.items()
    }


def offered():
    lists = {"public names": nearsurf.__all__, "kinds of entry": [kind.value for kind in Kind]}
    for name in nearsurf.__all__:
        if name.endswith("Settings"):
            lists[name] = getattr(nearsurf, name).model_fields
        elif inspect.isfunction(function := getattr(nearsurf, name)):
            lists[f"{name}()"] = inspect.signature(function).parameters
        elif name.endswith("View"):
            lists |= members_of(name)
    for command in COMMANDS:
        lists[f"nearsurf {command}"] = build_command(command)[0]._option_string_actions
    for tag, kind in STORED_TYPES.items():
        lists[f"stored {tag}"] = [field.name for field in dataclasses.fields(kind)]
    return {title: sorted(names) for title, names in lists.items()}


def released():
    return {title: names.split() for title, names in json.loads(RELEASED.read_text()).items()}


def test_no_released_name_flag_or_stored_field_has_gone():
    now = offered()
    assert [
        (title, name)
        for title, names in released().items()
        for name in names
        if name not in now.get(title, ())
    ] == []


def test_fields_added_to_stored_types_have_defaults():
    before = released()
    for tag, kind in STORED_TYPES.items():
        needed = {
            f.name for f in dataclasses.fields(kind) if f.default is f.default_factory is dataclasses.MISSING
        }
        assert needed <= set(before.get(f"stored {tag}", needed)), tag


def test_the_first_release_s_example_still_runs(processed, monkeypatch):
    monkeypatch.chdir(processed.parent)
    project = "new.nearsurf"
    nearsurf.run_step(project, nearsurf.ImportSettings(files=["shots.sgy"]))
    nearsurf.run_step(project, nearsurf.PickSettings())
    assert nearsurf.run_step(project, nearsurf.DelayTimeSettings(layers=1))["rms_ms"] < 3
    nearsurf.run_step(project, nearsurf.StaticsSettings(datum=200))
    nearsurf.run_step(project, nearsurf.ExportSettings(what="statics", out="statics.csv"))
    assert "Datum 200 m" in Path("statics.csv").read_text(encoding="utf-8")
    assert nearsurf.calculate(nearsurf.InfoSettings(path=project))["traces"] == 1024


if __name__ == "__main__":
    lists = released() if RELEASED.exists() else {}
    lists |= {title: sorted({*lists.get(title, ()), *names}) for title, names in offered().items()}
    RELEASED.write_text(
        json.dumps({title: " ".join(names) for title, names in lists.items()}, indent=1) + "\n"
    )
