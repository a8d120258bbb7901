"""The list of steps. Each is imported only when it is wanted, so that the list itself costs nothing."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nearsurf.steps.step import Calculation, Step

# Command, module under nearsurf.steps, and what it does.
STEPS = {
    "import": ("importing.step", "create a project, or add records and tables to one"),
    "pick": ("first_breaks.pick", "pick first breaks automatically"),
    "merge-picks": ("first_breaks.merge", "compare two pick sets and merge them"),
    "faults": (
        "first_breaks.faults",
        "find and correct mis-triggered shots, misplaced sources and reversed channels",
    ),
    "delay-time": ("modelling.delay_time", "build a layered model by the delay-time method"),
    "tomography": ("modelling.tomography", "refine a model by layered or grid refraction tomography"),
    "checkerboard": ("modelling.checkerboard", "test which anomalies a grid tomography could have revealed"),
    "convert-model": ("modelling.convert", "turn layers into a grid, or a grid's contours into layers"),
    "predict": ("modelling.predict", "write the times that a model predicts for a table of positions"),
    "statics": ("statics.datum", "compute statics to a datum from a model"),
    "import-statics": ("statics.foreign", "import statics from headers, SPS or a table, and compare them"),
    "residual-statics": ("statics.residual", "add surface-consistent residuals to a statics solution"),
    "stack": ("statics.stack", "stack the records, with statics and moveout"),
    "dtau": ("converted.dtau", "measure Δτ of converted waves against a reference receiver"),
    "invert-dtau": ("converted.invert", "invert Δτ for an S-wave model"),
    "simulate": ("waveform.simulate", "shoot a model by finite differences, into SEG-Y"),
    "rrsd": ("waveform.rrsd", "measure receiver residual-statics differences on a reflection"),
    "waveform": ("waveform.invert", "invert early arrivals for a velocity grid"),
    "migrate": ("waveform.migrate", "check a model by shot-by-shot depth migration"),
    "relink": ("importing.relink", "find records that have moved or changed"),
    "export": ("exporting.step", "write a result to a file"),
    "report": ("reporting.step", "write a PDF of a line's statics and all that they rest on"),
    "script": ("scripting", "write a project's history as a Python script that repeats it"),
}
# The same for calculations, which need no project.
CALCULATIONS = {
    "info": ("importing.info", "describe a project or a file of records"),
    "uphole": ("converted.uphole", "invert multi-offset uphole times at one station"),
    "anneal": ("converted.anneal", "invert time differences between two receivers by annealing"),
}

# Case, title, and what it shows.
DEMONSTRATIONS = {
    "refraction": ("Hills and a buried valley", "Refraction statics on a 2.4 km line"),
    "converted": ("Converted waves", "Raypath-dependent S-wave statics in τ-p"),
    "early-arrival": ("Early arrivals", "Waveform inversion with residual statics"),
}


def load_step(command: str) -> "Step[Any]":
    return import_module(f"nearsurf.steps.{STEPS[command][0]}").STEP


def load_calculation(command: str) -> "Calculation[Any]":
    return import_module(f"nearsurf.steps.{CALCULATIONS[command][0]}").CALCULATION
