"""Stored types of waveform inversion."""

from nearsurf.waveform.descent import Memory
from nearsurf.waveform.image_gathers import ImageGathers
from nearsurf.waveform.inversion import Inversion, Iteration
from nearsurf.waveform.migration import Migration
from nearsurf.waveform.options import InversionOptions
from nearsurf.waveform.physics import Physics
from nearsurf.waveform.rrsd import Reflection, Rrsd
from nearsurf.waveform.sampling import Band
from nearsurf.waveform.wavelets import Wavelet

TYPES: dict[str, type] = {
    "band": Band,
    "descent-memory": Memory,
    "image-gathers": ImageGathers,
    "migration": Migration,
    "physics": Physics,
    "reflection": Reflection,
    "rrsd": Rrsd,
    "waveform-inversion": Inversion,
    "waveform-iteration": Iteration,
    "waveform-options": InversionOptions,
    "wavelet": Wavelet,
}
