"""Stored types of the user's files."""

from nearsurf.project.input_files import InputFiles, LinkedRecords

TYPES: dict[str, type] = {"input-files": InputFiles, "linked-records": LinkedRecords}
