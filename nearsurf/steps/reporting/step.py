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
from nearsurf.core.waves import Wave, WaveName
from nearsurf.formats.files import write_whole
from nearsurf.formats.names import printable
from nearsurf.project.contents import load_picks
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import RaypathStatics
from nearsurf.steps.overwriting import refuse_to_overwrite_input
from nearsurf.steps.reporting import drawings
from nearsurf.steps.reporting.choosing import choose_baseline, choose_subject
from nearsurf.steps.reporting.figures import main_drawings
from nearsurf.steps.reporting.layout import COMPACT, SPACIOUS, Page, render, text_pages
from nearsurf.steps.reporting.maps import draw_layout
from nearsurf.steps.reporting.subject import StackQc, Subject, described, run_stack_qc
from nearsurf.steps.reporting.verdict import verdict_blocks
from nearsurf.steps.reporting.words import settings_blocks, summary_blocks
from nearsurf.steps.settings import Flags, Settings
from nearsurf.steps.statics.solutions import result_behind
from nearsurf.steps.step import Step
from nearsurf.steps.verdicts import wave_summary
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.components import Component
from nearsurf.survey.gather import Gather
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey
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
    wave: WaveName | None = Field(
        default=None,
        title="Wave",
        description="The wave to report on; converted waves count as s. By default that of the solution.",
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
    subject = choose_subject(project, settings.statics, Wave.named(settings.wave))
    against = choose_baseline(subject, settings.against)
    for outdated in filter(project.is_outdated, subject.results):
        monitor.warn(f'"{outdated.name}" is out of date, and the report says so.')
    qc = run_stack_qc(subject, against, monitor) if settings.stacks else "They were not asked for."
    title = settings.title or printable(project.path.stem)
    pages = [
        *text_pages(
            f"Near-surface statics: {title}",
            [*verdict_blocks(subject), *summary_blocks(subject, qc)],
            SPACIOUS,
        ),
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
    summary: Summary = {"file": str(settings.out), "pages": [page.title for page in pages]}
    if entry := subject.leading:
        summary |= {"name": entry.name, **(wave_summary(entry.wave) if entry.wave else {})}
        summary |= {
            "verdict": entry.verdict and entry.verdict.value,
            "checks": [check.as_json() for check in subject.checks],
        }
    return summary | ({} if isinstance(qc, StackQc) else {"no_stacks": qc})


def _drawn_pages(subject: Subject, qc: StackQc | str) -> Iterator[Page]:
    project, solution = subject.project, subject.solution.entry
    survey = subject.survey_of(subject.component)
    if isinstance(survey, ArealSurvey):
        yield Page("Geometry", partial(draw_layout, survey=survey), _about(None, subject.component))
    else:
        yield Page(
            "Geometry", partial(drawings.draw_geometry, survey=survey), _about(None, subject.component)
        )
    survey = subject.survey_of(subject.picked_component)
    if subject.picks and (picks := load_picks(project, subject.picks)).picked.any():
        draw = partial(
            drawings.draw_picks, survey=survey, picks=picks, shot=_middle_shot(project, survey, picks)
        )
        yield Page("First-break picks", draw, _about(subject.picks, subject.picked_component))
    measured = result_behind(project, solution, Kind.DTAU)
    if delays := project.part(measured, DelayPicks):
        yield Page("Δτ picks", partial(drawings.draw_delays, picks=delays), _about(measured))
    for name, drawing in main_drawings(subject).items():
        yield Page(_TITLES[name], drawing, _about(solution if name == "statics" else subject.model))
    if panels := project.part(solution, RaypathStatics):
        yield Page(
            "Raypath-dependent statics",
            partial(drawings.draw_raypath_statics, statics=panels),
            _about(solution),
        )
    if isinstance(qc, StackQc):
        yield Page("Stacks before and after", partial(drawings.draw_stacks, qc=qc), _about(solution))


def _about(entry: Entry | None, component: Component = Component.UNLABELLED) -> str:
    parts = [described(entry)] if entry else []
    text = ", ".join(parts if component is Component.UNLABELLED else [*parts, f"{component.word} component"])
    return text[:1].upper() + text[1:]


def _middle_shot(project: Project, survey: Survey, picks: Picks) -> Gather | None:
    """None where the records are missing."""
    picked = np.unique(survey.shot[picks.picked & survey.included & (survey.traces.file != NO_FILE)])
    with suppress(InputError), TraceReader(project) as read:
        return read(survey.shots[picked[len(picked) // 2]]) if picked.size else None
    return None


STEP = Step("report", "Write the report", ReportSettings, write_report)
