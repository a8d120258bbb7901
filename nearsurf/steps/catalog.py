"""The list of steps. Each is imported only when it is wanted, so that the list itself costs nothing."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, TypeGuard

if TYPE_CHECKING:
    from nearsurf.steps.step import Calculation, Step


class Listing(NamedTuple):
    """What is known of a command before its module is imported."""

    module: str
    """Under nearsurf.steps. It defines STEP or CALCULATION, and has the settings class."""
    settings: str
    """The name under which the public API offers its settings."""
    purpose: str
    takes_3d: bool = False
    """Any other step refuses a 3D survey, and says how to take a line of it."""


STEPS = {
    "import": Listing(
        "importing.step",
        "ImportSettings",
        "create a project, or add records and tables to one",
        takes_3d=True,
    ),
    "pick": Listing("first_breaks.pick", "PickSettings", "pick first breaks automatically", takes_3d=True),
    "merge-picks": Listing(
        "first_breaks.merge", "MergePicksSettings", "compare two pick sets and merge them", takes_3d=True
    ),
    "field-errors": Listing(
        "first_breaks.field_errors",
        "FieldErrorsSettings",
        "find and correct mis-triggered shots, misplaced sources and reversed channels",
        takes_3d=True,
    ),
    "delay-time": Listing(
        "modelling.delay_time",
        "DelayTimeSettings",
        "build a layered model by the delay-time method",
        takes_3d=True,
    ),
    "plus-minus": Listing(
        "modelling.plus_minus", "PlusMinusSettings", "build a layered model by the plus-minus method"
    ),
    "grm": Listing(
        "modelling.grm", "GrmSettings", "build a layered model by the generalised reciprocal method"
    ),
    "tomography": Listing(
        "modelling.tomography",
        "TomographySettings",
        "refine a model by layered or grid refraction tomography",
        takes_3d=True,
    ),
    "checkerboard": Listing(
        "modelling.checkerboard",
        "CheckerboardSettings",
        "test which anomalies a grid tomography could have revealed",
        takes_3d=True,
    ),
    "convert-model": Listing(
        "modelling.convert",
        "ConvertModelSettings",
        "turn layers into a grid, or a grid's contours into layers",
    ),
    "predict": Listing(
        "modelling.predict",
        "PredictSettings",
        "write the times that a model predicts for a table of positions",
        takes_3d=True,
    ),
    "statics": Listing(
        "statics.datum", "StaticsSettings", "compute statics to a datum from a model", takes_3d=True
    ),
    "import-statics": Listing(
        "statics.foreign",
        "ImportStaticsSettings",
        "import statics from headers, SPS or a table, and compare them",
        takes_3d=True,
    ),
    "residual-statics": Listing(
        "statics.residual",
        "ResidualStaticsSettings",
        "add surface-consistent residuals to a statics solution",
        takes_3d=True,
    ),
    "stack": Listing(
        "statics.stack", "StackSettings", "stack the records, with statics and moveout", takes_3d=True
    ),
    "dtau": Listing(
        "converted.dtau", "DtauSettings", "measure Δτ of converted waves against a reference receiver"
    ),
    "invert-dtau": Listing("converted.invert", "InvertDtauSettings", "invert Δτ for an S-wave model"),
    "dispersion": Listing(
        "surface_waves.dispersion", "DispersionSettings", "image the ground roll, and pick its dispersion"
    ),
    "invert-dispersion": Listing(
        "surface_waves.invert",
        "InvertDispersionSettings",
        "invert dispersion for an S-wave model and references",
    ),
    "simulate": Listing(
        "waveform.simulate", "SimulateSettings", "shoot a model by finite differences, into SEG-Y"
    ),
    "rrsd": Listing(
        "waveform.rrsd", "RrsdSettings", "measure receiver residual-statics differences on a reflection"
    ),
    "waveform": Listing("waveform.invert", "WaveformSettings", "invert early arrivals for a velocity grid"),
    "migrate": Listing(
        "waveform.migrate", "MigrateSettings", "check a model by shot-by-shot depth migration"
    ),
    "update": Listing(
        "updating", "UpdateSettings", "make every outdated result again, in order", takes_3d=True
    ),
    "relink": Listing(
        "importing.relink", "RelinkSettings", "find records that have moved or changed", takes_3d=True
    ),
    "export": Listing("exporting.step", "ExportSettings", "write a result to a file", takes_3d=True),
    "section": Listing(
        "reporting.picture", "SectionPictureSettings", "set how velocity sections look, and draw one"
    ),
    "report": Listing(
        "reporting.step",
        "ReportSettings",
        "write a PDF of a model or statics, and all that they rest on",
        takes_3d=True,
    ),
    "script": Listing(
        "scripting",
        "ScriptSettings",
        "write a project's history as a Python script that repeats it",
        takes_3d=True,
    ),
}
# These need no project.
CALCULATIONS = {
    "info": Listing("importing.info", "InfoSettings", "describe a project or a file of records"),
    "recover": Listing("recovering", "RecoverSettings", "save what is whole in a damaged project"),
    "compile": Listing("compiling", "CompileSettings", "compile the usual methods ahead of their first use"),
    "uphole": Listing(
        "converted.uphole", "UpholeSettings", "invert multi-offset uphole times at one station"
    ),
    "anneal": Listing(
        "converted.anneal", "AnnealSettings", "invert time differences between two receivers by annealing"
    ),
}

# Names that were released, and that commands, scripts and histories may still use.
FORMER_COMMANDS = {"faults": "field-errors"}

# Case, title, and what it shows.
DEMONSTRATIONS = {
    "refraction": ("Hills and a buried valley", "Refraction statics on a 2.4 km line"),
    "converted": ("Converted waves", "Raypath-dependent S-wave statics in τ-p"),
    "early-arrival": ("Early arrivals", "Waveform inversion with residual statics"),
    "3d": ("A 3D survey", "Refraction statics over a winding channel"),
}


def is_step(command: str | None) -> TypeGuard[str]:
    return command in STEPS or command in FORMER_COMMANDS


def load_step(command: str) -> "Step[Any]":
    return import_module(f"nearsurf.steps.{STEPS[FORMER_COMMANDS.get(command, command)].module}").STEP


def load_calculation(command: str) -> "Calculation[Any]":
    return import_module(f"nearsurf.steps.{CALCULATIONS[command].module}").CALCULATION
