"""The step that writes a PDF report of a line."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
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
from nearsurf.project.contents import is_areal, load_picks
from nearsurf.project.entries import Entry, Kind, Summary
from nearsurf.project.project import Project
from nearsurf.project.traces import TraceReader
from nearsurf.raypath.picks import DelayPicks
from nearsurf.raypath.results import RaypathStatics
from nearsurf.steps.kept import keep_settings, kept_settings
from nearsurf.steps.labelling import Labelling
from nearsurf.steps.overwriting import refuse_to_overwrite_input
from nearsurf.steps.reporting import drawings
from nearsurf.steps.reporting.axes import relabelled
from nearsurf.steps.reporting.choosing import choose_baseline, choose_model, choose_subject
from nearsurf.steps.reporting.depths import depth_pages
from nearsurf.steps.reporting.figures import main_drawings
from nearsurf.steps.reporting.layout import COMPACT, SPACIOUS, Page, render, text_pages
from nearsurf.steps.reporting.maps import draw_layout
from nearsurf.steps.reporting.section import SectionSheet, draw_section
from nearsurf.steps.reporting.stacks import stack_pages
from nearsurf.steps.reporting.subject import StackQc, Subject, captioned, run_stack_qc
from nearsurf.steps.reporting.surface_waves import surface_wave_pages
from nearsurf.steps.reporting.title_block import TITLE_BLOCK, TitleBlock, TitleSettings
from nearsurf.steps.reporting.traveltimes import draw_traveltimes
from nearsurf.steps.reporting.verdict import verdict_blocks
from nearsurf.steps.reporting.words import settings_blocks, summary_blocks
from nearsurf.steps.settings import Flags, Unit
from nearsurf.steps.statics.solutions import result_behind
from nearsurf.steps.step import Step
from nearsurf.steps.verdicts import wave_summary
from nearsurf.survey.areal import ArealSurvey
from nearsurf.survey.components import Component
from nearsurf.survey.gather import Gather
from nearsurf.survey.picks import Picks
from nearsurf.survey.survey import Survey
from nearsurf.survey.traces import NO_FILE

_DOTS_PER_INCH = 200


class ReportSettings(TitleSettings):
    """Write a PDF of the verdict, section, depths, traveltimes, statics, stacks and settings.

    The project keeps the title block for its next report. An empty value, as in --client "", clears one.
    """

    out: Annotated[Path, Flags()] = Field(title="File", description="The PDF file to write.")
    model: str | None = Field(
        default=None, title="Model", description="Report on this model and its picks, without statics."
    )
    depth_to: Annotated[tuple[Annotated[float, Field(gt=0, le=20_000)], ...], Unit("m/s")] = Field(
        default=(),
        max_length=12,
        title="Depths to",
        description="For a grid, a velocity whose depth is listed by station; by default some of its contours.",
    )
    time_up: bool | None = Field(
        default=None,
        title="Time up",
        description="Let traveltimes rise up the page; by default as in the window.",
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
    subject, heading = _subject(project, settings, monitor), _title_settings(project, settings)
    title = heading.title or printable(project.path.stem)
    block, against = TitleBlock.of(heading, title), choose_baseline(subject, settings.against)
    sheet = SectionSheet.of(project, subject.model) if subject.model and not is_areal(project) else None
    if sheet and sheet.boreholes.left_out:
        monitor.warn(sheet.boreholes.left_out)
    qc = run_stack_qc(subject, against, monitor) if settings.stacks else "They were not asked for."
    pages = [
        *text_pages(
            f"Near-surface {'statics' if subject.solution.entry else 'survey'}: {title}",
            [*verdict_blocks(subject), *summary_blocks(subject, qc)],
            SPACIOUS,
        ),
        *_result_pages(subject, sheet, qc, settings),
        *_data_pages(subject, qc),
        *text_pages("Settings", settings_blocks(subject, qc), COMPACT),
    ]
    labelling = Labelling.of(project, subject.survey_of(subject.component))
    pages = [replace(page, draw=relabelled(page.draw, labelling)) for page in pages]
    maker = f"NearSurf {version('nearsurf')}"
    with (
        write_whole(settings.out) as scratch,
        PdfPages(scratch, metadata={"Title": title, "Creator": maker}) as pdf,
    ):
        for number, page in enumerate(pages, 1):
            figure = render(page, f"{maker}  {date.today()}", f"{number} / {len(pages)}", block)
            pdf.savefig(figure, dpi=_DOTS_PER_INCH)
            monitor.progress("Writing the report", number, len(pages))
    keep_settings(project, TITLE_BLOCK, heading)
    project.kept.save()
    summary: Summary = {"file": str(settings.out), "pages": [page.title for page in pages]}
    if entry := subject.leading:
        summary |= {"name": entry.name, **(wave_summary(entry.wave) if entry.wave else {})}
        summary |= {
            "verdict": entry.verdict and entry.verdict.value,
            "checks": [check.as_json() for check in subject.checks],
        }
    return summary | ({} if isinstance(qc, StackQc) else {"no_stacks": qc})


def _subject(project: Project, settings: ReportSettings, monitor: Monitor) -> Subject:
    wave = Wave.named(settings.wave)
    if settings.model and settings.statics:
        mend = "Give --statics, which brings the model behind them, or --model."
        raise InputError("A report is on one statics solution or on one model.", mend)
    subject = (
        choose_model(project, settings.model, wave)
        if settings.model
        else choose_subject(project, settings.statics, wave)
    )
    for outdated in filter(project.is_outdated, subject.results):
        monitor.warn(f'"{outdated.name}" is out of date, and the report says so.')
    newest = subject.model and project.newest(Kind.MODEL, wave=subject.model.wave)
    if newest and newest != subject.model and not (settings.model or settings.statics):
        monitor.warn(
            f'The statics do not rest on the newest model, "{newest.name}". For a report on that, give --model.'
        )
    return subject


def _title_settings(project: Project, settings: ReportSettings) -> TitleSettings:
    """Those given, and for the others what the project has kept."""
    values = kept_settings(project, TITLE_BLOCK, TitleSettings).model_dump()
    values |= settings.model_dump(include=set(values), exclude_none=True)
    return TitleSettings(**{key: value for key, value in values.items() if value not in ("", Path())})


def _result_pages(
    subject: Subject, sheet: SectionSheet | None, qc: StackQc | str, settings: ReportSettings
) -> Iterator[Page]:
    """What a client looks for first."""
    project, solution, of_model = subject.project, subject.solution.entry, _about(subject.model)
    drawn = main_drawings(subject)
    if sheet:
        yield Page("Model", partial(draw_section, sheet=sheet, paper="A4"), of_model)
        yield from depth_pages(sheet, settings.depth_to, of_model)
    elif "model" in drawn:
        yield Page("Model", drawn["model"], of_model)
    if "statics" in drawn:
        yield Page("Statics", drawn["statics"], _about(solution))
    if panels := project.part(solution, RaypathStatics):
        draw = partial(drawings.draw_raypath_statics, statics=panels)
        yield Page("Raypath-dependent statics", draw, _about(solution))
    if isinstance(qc, StackQc):
        yield from stack_pages(qc, _about(solution))
    survey = subject.survey_of(subject.picked_component)
    if subject.picks and not survey.is_areal and _has_picks(subject, survey):
        model = subject.model if "fit" in drawn else None
        draw = partial(
            draw_traveltimes,
            project=project,
            survey=survey,
            picks=subject.picks,
            model=model,
            time_up=settings.time_up,
        )
        yield Page("Traveltimes", draw, _about(model or subject.picks))
    if "fit" in drawn:
        yield Page("Fit of the model to the picks", drawn["fit"], of_model)
    yield from surface_wave_pages(subject)


def _data_pages(subject: Subject, qc: StackQc | str) -> Iterator[Page]:
    project, survey = subject.project, subject.survey_of(subject.picked_component)
    if subject.picks and _has_picks(subject, survey):
        picks = load_picks(project, subject.picks)
        draw = partial(
            drawings.draw_picks, survey=survey, picks=picks, shot=_middle_shot(project, survey, picks)
        )
        yield Page("First-break picks", draw, _about(subject.picks, subject.picked_component))
    measured = result_behind(project, subject.solution.entry, Kind.DTAU)
    if delays := project.part(measured, DelayPicks):
        yield Page("Δτ picks", partial(drawings.draw_delays, picks=delays), _about(measured))
    survey = subject.survey_of(subject.component)
    if isinstance(survey, ArealSurvey):
        draw = partial(draw_layout, survey=survey)
    else:
        draw = partial(drawings.draw_geometry, survey=survey, with_fold=isinstance(qc, StackQc))
    yield Page("Geometry", draw, _about(None, subject.component))


def _has_picks(subject: Subject, survey: Survey) -> bool:
    return bool((load_picks(subject.project, subject.picks).picked & survey.included).any())


def _about(entry: Entry | None, component: Component = Component.UNLABELLED) -> str:
    parts = [captioned(entry)] if entry else []
    text = ", ".join(parts if component is Component.UNLABELLED else [*parts, f"{component.word} component"])
    return text[:1].upper() + text[1:]


def _middle_shot(project: Project, survey: Survey, picks: Picks) -> Gather | None:
    """None where the records are missing."""
    picked = np.unique(survey.shot[picks.picked & survey.included & (survey.traces.file != NO_FILE)])
    with suppress(InputError), TraceReader(project) as read:
        return read(survey.shots[picked[len(picked) // 2]]) if picked.size else None
    return None


STEP = Step("report", "Write the report", ReportSettings, write_report)
