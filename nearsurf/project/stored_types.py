"""The types that a project can hold.

Tags and field names are the file format. A class may be renamed or moved, and may gain a field with a
default; any other change needs a migration in `schema`.
"""

from nearsurf.models.layered import LayeredModel
from nearsurf.project.input_files import InputFiles, LinkedRecords
from nearsurf.refraction.delay_time.crossovers import Crossovers, CrossoverSets
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.statics.solution import Statics, StationStatics
from nearsurf.survey.corrections import Correction, Corrections
from nearsurf.survey.line import Line
from nearsurf.survey.picks import Picks
from nearsurf.survey.stations import Stations
from nearsurf.survey.traces import TraceEdits, TraceTable

STORED_TYPES: dict[str, type] = {
    "correction": Correction,
    "corrections": Corrections,
    "crossover-sets": CrossoverSets,
    "crossovers": Crossovers,
    "input-files": InputFiles,
    "layered-model": LayeredModel,
    "line": Line,
    "linked-records": LinkedRecords,
    "modelled-times": ModelledTimes,
    "picks": Picks,
    "statics": Statics,
    "station-statics": StationStatics,
    "stations": Stations,
    "trace-edits": TraceEdits,
    "traces": TraceTable,
}
