"""Stored types of waveform inversion."""

from nearsurf.waveform.fwi.inversion import FwiIteration, Inversion
from nearsurf.waveform.fwi.optimiser import OptimiserMemory
from nearsurf.waveform.fwi.options import InversionOptions
from nearsurf.waveform.modelling.physics import Physics
from nearsurf.waveform.preprocessing.sampling import Band
from nearsurf.waveform.preprocessing.wavelets import Wavelet
from nearsurf.waveform.rrsd.measurement import Reflection, Rrsd
from nearsurf.waveform.rtm.image_gathers import ImageGathers
from nearsurf.waveform.rtm.migration import Migration

TYPES: dict[str, type] = {
    "band": Band,
    "descent-memory": OptimiserMemory,
    "image-gathers": ImageGathers,
    "migration": Migration,
    "physics": Physics,
    "reflection": Reflection,
    "rrsd": Rrsd,
    "waveform-inversion": Inversion,
    "waveform-iteration": FwiIteration,
    "waveform-options": InversionOptions,
    "wavelet": Wavelet,
}
