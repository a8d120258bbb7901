"""The map and the gather of a 3D survey with ten million picks."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest

import nearsurf
from nearsurf.core.waves import Wave
from nearsurf.formats.segy.writer import write_segy
from nearsurf.models.map_layers import MapLayers
from nearsurf.project.entries import Kind
from nearsurf.project.project import Project
from nearsurf.refraction.fit import ModelledTimes
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.corrections import Corrections
from nearsurf.survey.picks import Origin, Picks
from nearsurf.survey.traces import TraceTable
from tests.benchmarks.bench_areal import large_survey
from tests.benchmarks.figures import Figure
from tests.benchmarks.timing import timed
from tests.benchmarks.windows import answer_ms, open_workspace, opened_window, settle
from tests.support.grounds import flat_layer_times

PICKS, CHANNELS, SAMPLES, TARGET_MS = 10**7, 1200, 1000, 100


def figures(scratch):
    yield from answers(scratch, modelled_project(scratch, PICKS))


def answers(scratch, project):
    with opened_window(scratch) as window:
        workspace, cost = timed(open_workspace, window, project, "First breaks")
        yield Figure("Opening the project, until First breaks is drawn", cost.seconds, "s")
        gather, plan = workspace.gather, workspace.map
        sources = window.session.document.survey.sources.on_map

        def next_shot(_):
            QTest.keySequence(gather.canvas, QKeySequence("PgDown"))

        def click(repeat):
            place = plan.canvas.box.mapViewToScene(QPointF(*sources[len(sources) * (repeat + 1) // 20]))
            QTest.mouseClick(plan.canvas.viewport(), Qt.MouseButton.LeftButton, pos=place.toPoint())

        def figure(title, view, act):
            settle(window)
            return Figure(title, answer_ms(view, view, act), "ms", at_most=TARGET_MS)

        yield figure("The next gather", gather, next_shot)
        yield figure("The map: a click, until it has that shot's pick times", plan, click)
        plan.quantity.setCurrentText("This shot: residual")
        yield figure("The same for its residuals", plan, click)
        window.page.show_workspace("Model")
        workspace = window.page.workspace
        settle(window)
        plan = workspace.map
        yield figure("A click on the depth map", plan, click)
        yield figure(
            "Another surface on the map", plan, lambda repeat: plan.quantity.setCurrentIndex(1 - repeat % 2)
        )
        plan.quantity.setCurrentText("Velocity at a depth")
        yield figure(
            "A step of the depth slider", plan, lambda repeat: workspace.slice_depth.setValue(30 - repeat)
        )


def modelled_project(scratch, count):
    """Every shot reads the same record, which spares writing 40 GB."""
    path, random = scratch / "survey.nearsurf", np.random.default_rng(0)
    one = TraceTable.of(CHANNELS, receiver_x=np.arange(CHANNELS))
    write_segy(scratch / "shot.sgy", one, random.standard_normal((CHANNELS, SAMPLES), np.float32), 0.002)
    nearsurf.run_step(path, nearsurf.ImportSettings(files=[scratch / "shot.sgy"]))
    shots = list(large_survey(count))
    columns = {name: np.concatenate([shot[name] for shot in shots]) for name in shots[0]}
    number, time = np.concatenate([np.arange(len(shot["time_s"])) for shot in shots]), columns.pop("time_s")
    traces = TraceTable.of(count, file=0, number=number, **columns)
    places = ArealSurvey(traces).places
    east, north = places.easting, places.northing
    depth, flat = 30 + 8 * np.sin(east / 900) * np.cos(north / 700), np.ones(len(east))
    model = MapLayers(east, north, 100 * flat, depth[None], np.array([800 * flat, 2400 + depth]))
    modelled = ModelledTimes(flat_layer_times(traces.map_distance, (800, 2400), (30,)))
    with Project(path) as project, project.edit("Make") as edit:
        edit.put(Kind.GEOMETRY, [traces, Corrections()])
        edit.add(Kind.PICKS, "picks", [Picks(time, np.nan * time, np.full(count, Origin.AUTOMATIC, np.int8))])
        edit.add(Kind.MODEL, "model", [model, modelled], wave=Wave.P)
    return path
