"""The types that a project can hold, by tag.

Tags and field names are the file format. A class may be renamed or moved, and may gain a field with a
default; any other change needs a migration in `schema`.
"""

from nearsurf.project.stored import (
    converted,
    inputs,
    refraction,
    statics,
    surface_waves,
    tomography,
    waveform,
)

STORED_TYPES: dict[str, type] = {
    tag: kind
    for part in (inputs, refraction, tomography, statics, converted, surface_waves, waveform)
    for tag, kind in part.TYPES.items()
}
