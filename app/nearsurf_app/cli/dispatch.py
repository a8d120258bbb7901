"""Choosing the command, and turning its outcome into output and an exit status."""

import argparse
import difflib
import errno
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from nearsurf.core.errors import OUT_OF_MEMORY, InputError
from nearsurf.steps.catalog import CALCULATIONS, FORMER_COMMANDS, STEPS
from nearsurf_app.cli.streams import print_in_any_code_page
from nearsurf_app.cli.wildcards import expanded

OpenWindow = Callable[[Sequence[Path]], int]

COMMANDS = {
    "demo": "build a demonstration line, process it and open it",
    "run": "go from records to statics, with tables, figures and a report",
    **{command: listing.purpose for command, listing in (STEPS | CALCULATIONS).items()},
}

_BAD_INPUT = 1
_NOT_GOOD = 3
_INTERRUPTED = 130


def dispatch(arguments: list[str], open_window: OpenWindow) -> int:
    print_in_any_code_page()
    try:
        if arguments and (arguments[0] in COMMANDS or arguments[0] in FORMER_COMMANDS):
            # Imported here, so that --help need not wait for the engine to load.
            from nearsurf_app.cli.commands import run_command

            outcome = run_command(arguments[0], arguments[1:])
            if outcome.project_to_open and has_display():
                return open_window([outcome.project_to_open])
            return _NOT_GOOD if outcome.falls_short else 0
        return open_window(_paths_for_window(arguments))
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return _BAD_INPUT
    except MemoryError:
        print(f"Error: {InputError(*OUT_OF_MEMORY)}", file=sys.stderr)
        return _BAD_INPUT
    except OSError as error:
        if _is_closed_pipe(error):
            # The reader has left, as `head` does; the flush at exit must not fail too.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        if not error.filename:
            raise
        # Such as a name that is too long, or that Windows forbids.
        cause = f"The system refused this file ({error.strerror})."
        print(
            f"Error: {InputError(cause, 'Check its name and permissions.', error.filename)}", file=sys.stderr
        )
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("Stopped. The step that was running changed nothing.", file=sys.stderr)
        return _INTERRUPTED


def _is_closed_pipe(error: OSError) -> bool:
    """Windows calls that an invalid argument."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or on_windows


def has_display() -> bool:
    if os.environ.get("QT_QPA_PLATFORM") in ("offscreen", "minimal"):
        return False
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def _paths_for_window(arguments: list[str]) -> list[Path]:
    width = max(map(len, COMMANDS)) + 2
    parser = argparse.ArgumentParser(
        prog="nearsurf",
        usage="nearsurf [PROJECT | FILE...]\n       nearsurf COMMAND [--help] ...",
        description="Near-surface models and statics for land seismic lines.",
        epilog="commands:\n" + "\n".join(f"  {name:{width}}{purpose}" for name, purpose in COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("paths", nargs="*", type=Path, metavar="FILE", help="what to open in the window")
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    if arguments and not arguments[0].startswith("-") and not expanded(arguments[:1])[0].exists():
        similar = difflib.get_close_matches(arguments[0], COMMANDS, 1)
        mend = f'Did you mean "{similar[0]}"?' if similar else "Check its name, or see nearsurf --help."
        raise InputError("There is no such file or command.", mend, arguments[0])
    parsed = parser.parse_args(arguments)
    if parsed.version:
        from importlib.metadata import version

        print(f"NearSurf {version('nearsurf')}")
        parser.exit()
    if not has_display():
        raise InputError("There is no display for the window.", "Use the commands: see nearsurf --help.")
    return expanded(parsed.paths)
