"""Draws the stacks in statics.md from the demonstration lines, beside this file. It takes a few minutes."""

import tempfile
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from nearsurf.core.monitor import Monitor
from nearsurf.project.project import Project
from nearsurf.steps.demo.build import DemoSettings, build_demo
from nearsurf.steps.reporting.stacks import draw_stacks
from nearsurf.steps.reporting.subject import StackQc, Subject, run_stack_qc
from nearsurf.steps.statics.solutions import find_solution
from nearsurf.steps.statics.stack import StackSettings, stack_records

STACKS = {
    "refraction": StackSettings(first_time=0.2, last_time=0.7),
    "converted": StackSettings(first_time=0.45, last_time=1.05, vp_vs=2.3),
}
GREY_STEP = 15  # few greys make a small file


def draw(case: str, settings: StackSettings, folder: Path) -> None:
    built = build_demo(DemoSettings.model_validate({"folder": folder, "case": case}), Monitor())
    with Project(Path(built["project"])) as project:
        print(case, stack_records(project, settings, Monitor())["findings"])
        subject = Subject.of(project, find_solution(project, None))
        qc = run_stack_qc(subject, find_solution(project, "none"), Monitor())
    assert isinstance(qc, StackQc), qc
    figure = Figure((8.4, 5.6), dpi=90, layout="constrained")
    draw_stacks(figure, qc)
    figure.axes[0].set_ylim(1e3 * settings.window.last_time, 1e3 * settings.window.first_time)
    for axes in figure.axes[:2]:
        axes.patches[0].remove()  # the window is the whole picture
    figure.savefig(folder / "stacks.png")
    picture = Image.open(folder / "stacks.png").convert("L")
    picture = picture.point(lambda level: round(level / GREY_STEP) * GREY_STEP).quantize()
    picture.save(Path(__file__).with_name(f"statics-{case}.png"), optimize=True)


if __name__ == "__main__":
    for case, settings in STACKS.items():
        with tempfile.TemporaryDirectory() as folder:
            draw(case, settings, Path(folder))
