"""The list of steps. Each is imported only when it is wanted, so that the list itself costs nothing."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nearsurf.steps.step import Step

# Command, module under nearsurf.steps, and what it does.
STEPS = {
    "import": ("importing.step", "create a project, or add records and tables to one"),
    "pick": ("pick", "pick first breaks automatically"),
    "merge-picks": ("merge_picks", "compare two pick sets and merge them"),
    "faults": ("faults", "find and correct mis-triggered shots, misplaced sources and reversed channels"),
    "delay-time": ("delay_time", "build a layered model by the delay-time method"),
    "statics": ("statics", "compute statics to a datum from a model"),
    "export": ("export", "write geometry, picks, a model or statics to a file"),
}

# Case, title, and what it shows.
DEMONSTRATIONS = {
    "refraction": ("Hills and a buried valley", "Refraction statics on a 2.4 km line"),
}


def load_step(command: str) -> "Step[Any]":
    return import_module(f"nearsurf.steps.{STEPS[command][0]}").STEP
