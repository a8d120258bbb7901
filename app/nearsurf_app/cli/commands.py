"""The commands. Each imports its part of the engine only when it runs."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from nearsurf.api.running import run_on_file
from nearsurf.core.checks import Verdict
from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Summary
from nearsurf.steps.catalog import CALCULATIONS, is_step, load_calculation, load_step
from nearsurf_app.cli.flags import add_flags, new_parser, read_settings
from nearsurf_app.cli.output import ConsoleMonitor, print_summary
from nearsurf_app.cli.wildcards import at_home

Action = Callable[[argparse.Namespace, Monitor], Summary]
Command = tuple[argparse.ArgumentParser, Action]


@dataclass(frozen=True)
class Outcome:
    """What is left to do once a command has printed its summary."""

    falls_short: bool
    """With --strict, whether the verdict is anything but good."""
    project_to_open: Path | None


def run_command(name: str, arguments: list[str]) -> Outcome:
    """Run a command and print its summary."""
    parser, action = build_command(name)
    parsed = parser.parse_intermixed_args(arguments)
    with ConsoleMonitor() as monitor:
        summary = action(parsed, monitor)
    print_summary(summary | {"warnings": monitor.warnings}, parsed.json)
    falls_short = parsed.strict and summary.get("verdict", Verdict.GOOD) != Verdict.GOOD
    opens = getattr(parsed, "window", False) and not parsed.json and not falls_short
    return Outcome(falls_short, Path(summary["project"]) if opens else None)


def build_command(name: str) -> Command:
    if is_step(name):
        return _step(name)
    return _calculation(name) if name in CALCULATIONS else {"demo": _demo, "run": _run}[name]()


def _step(name: str) -> Command:
    kind = load_step(name).settings
    parser = new_parser(name, kind.__doc__)
    parser.add_argument("project", type=at_home, metavar="PROJECT", help="The project file.")
    add_flags(parser, kind)
    return parser, lambda parsed, monitor: run_on_file(
        name, parsed.project, read_settings(parsed, kind), monitor
    )


def _calculation(name: str) -> Command:
    calculation = load_calculation(name)
    parser = new_parser(name, calculation.settings.__doc__)
    add_flags(parser, calculation.settings)
    return parser, lambda parsed, monitor: calculation.run(
        read_settings(parsed, calculation.settings), monitor
    )


def _run() -> Command:
    from nearsurf.api.whole_jobs import main_job
    from nearsurf.steps.first_breaks.pick import PickSettings
    from nearsurf.steps.importing.settings import ImportSettings
    from nearsurf.steps.modelling.delay_time import DelayTimeSettings
    from nearsurf.steps.pipeline import Recipe
    from nearsurf.steps.statics.datum_settings import RAYPATH_SETTINGS, StaticsSettings

    parser = new_parser("run", "Import, pick, build a delay-time model and compute statics.")
    parser.add_argument(
        "--out",
        type=at_home,
        required=True,
        metavar="DIR",
        help="The folder for the project, tables, figures and report.",
    )
    parser.add_argument("--no-report", dest="report", action="store_false", help="Do not write report.pdf.")
    add_flags(parser, ImportSettings, without=["wave"])
    # Each later step takes what the one before it has made.
    later = (PickSettings, DelayTimeSettings, StaticsSettings)
    chained = ("picks_name", "model", "corridor_model", *RAYPATH_SETTINGS)
    for kind in later:
        add_flags(parser, kind, without=(*chained, "name", *(["wave"] if kind is not PickSettings else [])))

    def action(parsed: argparse.Namespace, monitor: Monitor) -> Summary:
        recipe = Recipe(
            read_settings(parsed, ImportSettings),
            read_settings(parsed, PickSettings, chained),
            read_settings(parsed, DelayTimeSettings, chained),
            read_settings(parsed, StaticsSettings, chained),
        )
        return main_job(recipe, parsed.out, parsed.report, monitor)

    return parser, action


def _demo() -> Command:
    from nearsurf.api.whole_jobs import demonstration
    from nearsurf.steps.demo.build import DemoSettings

    parser = new_parser("demo", DemoSettings.__doc__)
    parser.add_argument("--no-window", dest="window", action="store_false", help="Do not open the window.")
    add_flags(parser, DemoSettings)
    return parser, lambda parsed, monitor: demonstration(read_settings(parsed, DemoSettings), monitor)
