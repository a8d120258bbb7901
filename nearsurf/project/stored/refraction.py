"""Stored types of the survey, its picks and delay-time models."""

from nearsurf.models.layered import LayeredModel
from nearsurf.models.map_layers import MapLayers
from nearsurf.refraction.delay_time.crossovers import Crossovers, CrossoverSets
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.survey.corrections import Correction, Corrections
from nearsurf.survey.labels import StationLabels
from nearsurf.survey.line import Line
from nearsurf.survey.picks import Picks
from nearsurf.survey.stations import Stations
from nearsurf.survey.traces import TraceEdits, TraceTable

TYPES: dict[str, type] = {
    "correction": Correction,
    "corrections": Corrections,
    "crossover-sets": CrossoverSets,
    "crossovers": Crossovers,
    "layered-model": LayeredModel,
    "line": Line,
    "map-layers": MapLayers,
    "modelled-times": ModelledTimes,
    "picks": Picks,
    "station-labels": StationLabels,
    "stations": Stations,
    "trace-edits": TraceEdits,
    "traces": TraceTable,
}
