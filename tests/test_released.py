"""What has been released must stay: released.json may only grow. To add to it: python -m tests.test_released"""

import dataclasses
import json
from pathlib import Path

import nearsurf
from nearsurf.project.entries import Kind
from nearsurf.project.stored import STORED_TYPES
from nearsurf_app.cli.commands import build_command
from nearsurf_app.cli.dispatch import COMMANDS

RELEASED = Path(__file__).with_name("released.json")


def offered():
    lists = {"public names": nearsurf.__all__, "kinds of entry": [kind.value for kind in Kind]}
    for name in nearsurf.__all__:
        if name.endswith("Settings"):
            lists[name] = getattr(nearsurf, name).model_fields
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


def test_the_manual_s_example_runs(processed, monkeypatch):
    manual = (Path(__file__).parents[1] / "docs/commands.md").read_text(encoding="utf-8")
    monkeypatch.chdir(processed.parent)
    for name in ("line.nearsurf", "statics.csv"):
        Path(name).unlink()
    exec(manual.split("```python")[1].split("```")[0])
    assert "Datum 200 m" in Path("statics.csv").read_text(encoding="utf-8")
    assert nearsurf.calculate(nearsurf.InfoSettings(path="line.nearsurf"))["traces"] == 1024


if __name__ == "__main__":
    lists = released() if RELEASED.exists() else {}
    lists |= {title: sorted({*lists.get(title, ()), *names}) for title, names in offered().items()}
    RELEASED.write_text(
        json.dumps({title: " ".join(names) for title, names in lists.items()}, indent=1) + "\n"
    )
