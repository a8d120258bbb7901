"""Choosing and reading the gathers of an opened project."""

from nearsurf.api import arguments
from nearsurf.api.views import GatherView
from nearsurf.core.arrays import Ints
from nearsurf.core.errors import InputError
from nearsurf.project.contents import load_input_files, load_survey, load_trace_edits
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.survey.traces import NO_FILE
from nearsurf.tabular.table import structured
from nearsurf.tabular.traces import component_words, geometry_columns, identity_columns


class Gathers:
    """Those of a project as it is now. It keeps the records open until it is closed."""

    def __init__(self, project: Project) -> None:
        self._read = TraceReader(project)
        self._survey, self._edits = load_survey(project), load_trace_edits(project)
        self._file_names = load_input_files(project).record_names

    def close(self) -> None:
        self._read.close()

    def read(self, shot: object, receiver: object, traces: object, component: object) -> GatherView:
        survey, rows = self._survey, self._chosen(shot, receiver, traces)
        if component is not None:
            rows = rows[survey.component[rows] == arguments.component_of(component, survey.components)]
        rows = rows[survey.traces.file[rows] != NO_FILE] if traces is None else rows
        if not len(rows):
            raise InputError("No recorded trace is in that gather.", "Choose another, or another component.")
        gather, table = self._read(rows), survey.traces.take(rows)
        gather.samples.flags.writeable = False
        headers = geometry_columns(table, self._file_names) | identity_columns(table, rows)
        headers |= {
            "component": component_words(survey.component[rows]),
            "shot": survey.shot[rows] + 1,
            "receiver": survey.receiver[rows] + 1,
            "offset": survey.offset[rows],
            "killed": self._edits.killed[rows],
            "flipped": self._edits.flipped[rows],
        }
        return GatherView(gather.samples, float(gather.interval), structured(headers))

    def _chosen(self, shot: object, receiver: object, traces: object) -> Ints:
        survey = self._survey
        if sum(each is not None for each in (shot, receiver, traces)) != 1:
            raise InputError("A gather is chosen in one way.", "Give one of shot, receiver and traces.")
        if shot is not None:
            return survey.shots[arguments.index_of(shot, len(survey.shots), "shot")]
        if receiver is not None:
            return survey.receiver_gathers[arguments.index_of(receiver, len(survey.receivers), "receiver")]
        return arguments.indices_of(traces, len(survey))
