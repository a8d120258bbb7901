import subprocess
import sys

from nearsurf_app.cli.output import print_summary


def test_a_summary_is_short(capsys):
    empty = {"manual": 0, "set_aside": {"duplicate": 0}}
    print_summary({"rms_ms": 1 / 3, "easting": 5600060.1234, "picks": 0, "direct_wave": False} | empty, False)
    words = " ".join(capsys.readouterr().out.split())
    assert words == "rms_ms 0.33333 easting 5600060.1 picks 0 direct_wave no"


def test_numpy_s_warnings_stay_off_the_terminal():
    code = (
        "import numpy, nearsurf_app.main as program; program.dispatch = lambda *_: print(numpy.ones(1) / 0); "
        "program.main([])"
    )
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert (printed.stdout, printed.stderr) == ("[inf]\n", "")
