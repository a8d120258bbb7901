"""The step that writes a PDF report of a line."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from pydantic import Field

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.formats.files import write_whole
from nearsurf.project.contents import load_picks, load_survey, refuse_to_overwrite_input
from nearsurf.project.entries import Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import RaypathStatics
from nearsurf.steps.reporting import drawings
from nearsurf.steps.reporting.figures import main_drawings
from nearsurf.steps.reporting.layout import COMPACT, SPACIOUS, Page, render, text_pages
from nearsurf.steps.reporting.subject import StackQc, Subject, run_stack_qc
from nearsurf.steps.reporting.words import settings_blocks, summary_blocks
from nearsurf.steps.settings import Flags, Settings
from nearsurf.steps.statics.solutions import find_solution, result_behind
from nearsurf.steps.step import Step
from nearsurf.survey.gather import Gather
from nearsurf.survey.picks import Picks
from nearsurf.survey.traces import NO_FILE

_DOTS_PER_INCH = 150
_TITLES = {"model": "Model", "fit": "Fit of the model to the picks", "statics": "Statics"}


class ReportSettings(Settings):
    """Write a PDF of the geometry, picks, model, fit, statics, stacks before and after, and every setting."""

    out: Annotated[Path, Flags()] = Field(title="File", description="The PDF file to write.")
    title: str | None = Field(
        default=None,
        max_length=200,
        title="Title",
        description="The name of the line; by default the project's.",
    )
    statics: str | None = Field(
        default=None, title="Statics", description="The solution to report on; by default the newest."
    )
    against: str = Field(
        default="none",
        title="Against",
        description="The solution of the stack before: none, elevation, vertical or a name.",
    )
    stacks: bool = Field(default=True, title="Stacks", description="Stack the records before and after.")


def write_report(project: Project, settings: ReportSettings, monitor: Monitor) -> Summary:
    if settings.out.suffix.lower() != ".pdf":
        raise InputError("A report is a PDF file.", "End its name in .pdf.", settings.out)
    refuse_to_overwrite_input(project, settings.out)
    subject = Subject.of(project, find_solution(project, settings.statics))
    against = find_solution(project, settings.against, subject.solution.entry)
    for entry in filter(project.is_outdated, subject.results):
        monitor.warn(f'"{entry.name}" is out of date, and the report says so.')
    qc = run_stack_qc(subject, against, monitor) if settings.stacks else "They were not asked for."
    title = settings.title or project.path.stem
    pages = [
        *text_pages(f"Near-surface statics: {title}", summary_blocks(subject, qc), SPACIOUS),
        *_drawn_pages(subject, qc),
        *text_pages("Settings", settings_blocks(subject, qc), COMPACT),
    ]
    maker = f"NearSurf {version('nearsurf')}"
    with (
        write_whole(settings.out) as scratch,
        PdfPages(scratch, metadata={"Title": title, "Creator": maker}) as pdf,
    ):
        for number, page in enumerate(pages, 1):
            figure = render(page, f"{title[:90]}  ·  {maker}  ·  {date.today()}", f"{number} / {len(pages)}")
            pdf.savefig(figure, dpi=_DOTS_PER_INCH)
            monitor.progress("Writing the report", number, len(pages))
    summary = {"file": str(settings.out), "pages": [page.title for page in pages]}
    return summary | ({} if isinstance(qc, StackQc) else {"no_stacks": qc})


def _drawn_pages(subject: Subject, qc: StackQc | str) -> Iterator[Page]:
    project, survey = subject.project, load_survey(subject.project)
    yield Page("Geometry", partial(drawings.draw_geometry, survey=survey))
    if subject.picks and (picks := load_picks(project, subject.picks)).picked.any():
        shot = _middle_shot(project, picks)
        yield Page("First-break picks", partial(drawings.draw_picks, survey=survey, picks=picks, shot=shot))
    if delays := project.part(result_behind(project, subject.solution.entry, Kind.DTAU), DelayPicks):
        yield Page("Δτ picks", partial(drawings.draw_delays, picks=delays))
    yield from (Page(_TITLES[name], draw) for name, draw in main_drawings(subject).items())
    if panels := project.part(subject.solution.entry, RaypathStatics):
        yield Page("Raypath-dependent statics", partial(drawings.draw_raypath_statics, statics=panels))
    if isinstance(qc, StackQc):
        yield Page("Stacks before and after", partial(drawings.draw_stacks, qc=qc))


def _middle_shot(project: Project, picks: Picks) -> Gather | None:
    """None where the records are missing."""
    survey = load_survey(project)
    picked = np.unique(survey.shot[picks.picked & (survey.traces.file != NO_FILE)])
    with suppress(InputError), TraceReader(project) as read:
        return read(survey.shots[picked[len(picked) // 2]]) if picked.size else None
    return None


STEP = Step("report", "Write the report", ReportSettings, write_report)
