"""Running the script of a project's history, and comparing the two projects."""

import runpy
import sys
from unittest.mock import patch

from nearsurf.project.entries import Kind
from nearsurf.project.project import Project


def run_script(script, project):
    with patch.object(sys, "argv", [str(script), str(project)]):
        runpy.run_path(str(script))
    return project


def state_of(path):
    """Each entry's name, the hash of its content, its step and whether it is outdated, in the project's order."""
    with Project(path) as project:
        return [
            (kind, entry.name, entry.fingerprint, entry.provenance.step, project.is_outdated(entry))
            for kind in Kind
            if kind != Kind.FILES
            for entry in project.entries(kind)
        ]
