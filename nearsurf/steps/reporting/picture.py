"""The step that sets how a project's sections look, and draws one."""

from functools import partial
from pathlib import Path
from typing import Annotated

from pydantic import Field

from nearsurf.core.monitor import Monitor
from nearsurf.core.waves import Wave
from nearsurf.project.entries import Summary
from nearsurf.project.project import Project
from nearsurf.steps.kept import keep_settings
from nearsurf.steps.labelling import Labelling
from nearsurf.steps.modelling.stored_models import find_model
from nearsurf.steps.overwriting import refuse_to_overwrite_input
from nearsurf.steps.reporting.figures import write_picture
from nearsurf.steps.reporting.section import SectionSheet, draw_section
from nearsurf.steps.sections.settings import SectionSettings, section_groups, section_settings
from nearsurf.steps.settings import Flags, ModelName, WaveChoice, validated
from nearsurf.steps.step import Step
from nearsurf.steps.verdicts import wave_summary


class SectionPictureSettings(SectionSettings):
    """Draw a model's velocity section. The project keeps the settings that are given, for the window and the report."""

    out: Annotated[Path | None, Flags()] = Field(
        default=None,
        title="File",
        description="The PNG, SVG or PDF file to write; without one nothing is drawn.",
    )
    model: ModelName = None
    wave: WaveChoice = None
    reset: bool = Field(
        default=False,
        title="Reset",
        description="Start from the defaults, and not from what the project has kept.",
    )


def draw_picture(project: Project, settings: SectionPictureSettings, monitor: Monitor) -> Summary:
    entry = find_model(project, settings.model, Wave.named(settings.wave))
    kept = SectionSettings() if settings.reset else section_settings(project, entry.wave)
    given = settings.model_dump(include=set(SectionSettings.model_fields), exclude_unset=True)
    given |= {"boreholes": None} if settings.boreholes == Path() else {}
    look = validated(SectionSettings, kept.model_dump() | given)
    sheet = SectionSheet.of(project, entry, look)
    if sheet.boreholes.left_out:
        monitor.warn(sheet.boreholes.left_out)
    if settings.out:
        refuse_to_overwrite_input(project, settings.out)
        write_picture(
            settings.out,
            partial(draw_section, sheet=sheet, with_panel=False),
            Labelling.of(project, sheet.survey),
        )
    for name, group in section_groups(entry.wave, look).items():
        keep_settings(project, name, group)
    project.kept.save()
    summary: Summary = {
        "model": entry.name,
        **wave_summary(sheet.wave),
        "verdict": entry.verdict and entry.verdict.value,
    }
    summary["kept"] = look.model_dump(mode="json", exclude_defaults=True)
    return summary | ({"file": str(settings.out)} if settings.out else {})


STEP = Step("section", "Draw the section", SectionPictureSettings, draw_picture)
