"""What a waveform inversion found, in figures and in words."""

from dataclasses import replace

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Summary
from nearsurf.steps.waveform.invert_settings import WaveformSettings
from nearsurf.waveform.fwi.comparison import waveform_misfit
from nearsurf.waveform.fwi.inversion import Inversion
from nearsurf.waveform.fwi.options import FwiData, InversionOptions
from nearsurf.waveform.modelling.executors import Resources

_DERIVED = (
    "window_periods", "min_offset", "max_offset", "min_velocity", "max_velocity", "smoothing", "rrsd_base_z",
)  # fmt: skip


def summarize(
    settings: WaveformSettings, inversion: Inversion, evidence: FwiData, machine: Resources, monitor: Monitor
) -> Summary:
    """Misfits are those of the start and of the result, in the last band that the run reached."""
    options, first, last = inversion.options, inversion.history[0], inversion.history[-1]
    done, complete = sum(item.number > 0 for item in inversion.history), settings.unfinished != "keep"
    summary = _derived(options, evidence)
    summary |= {"complete": complete, "iterations_done": done, "rrsd": last.rrsd_rms is not None}
    findings = [f"{done} iteration{'s' * (done != 1)}{'' if complete else ', then stopped'}"]

    def compare(key: str, title: str, chosen: InversionOptions) -> None:
        before, after = (
            waveform_misfit(evidence, chosen, model, monitor, machine)
            for model in (inversion.start, inversion.model)
        )
        summary.update({f"start_{key}": float(f"{before:.4g}"), key: float(f"{after:.4g}")})
        findings.append(f"{title}: from {100 * before:.3g}% to {100 * after:.3g}%")

    if last.band:
        findings.append(f"Bands: {', '.join(summary['bands'])} Hz")
        compare("misfit", "Misfit", reached := replace(options, bands=(last.band,)))
        if held_out := settings.held_out(len(evidence.survey.shots)):
            try:
                compare("held_out_misfit", "Held-out shots", replace(reached, shots=held_out))
            except InputError as error:  # the inversion is done, and must not be lost to its check
                monitor.warn(f"The held-out shots give no misfit. {error.cause}")
    if first.rrsd_rms is not None and last.rrsd_rms is not None:
        before, after = 1e3 * first.rrsd_rms, 1e3 * last.rrsd_rms
        summary |= {"start_rrsd_rms_ms": round(before, 3), "rrsd_rms_ms": round(after, 3)}
        summary["rrsd_weight"] = float(f"{last.rrsd_weight:.3g}")
        findings.append(f"RRSD residual: from {before:.3g} to {after:.3g} ms")
    return summary | {"findings": findings}


def _derived(options: InversionOptions, evidence: FwiData) -> Summary:
    """What was used for the settings that may be left open."""
    return {name: round(getattr(options, name), 3) for name in _DERIVED} | {
        "bands": [f"{band.low:g}:{band.high:g}" for band in options.bands],
        "cell": options.physics.cell,
        "records": "velocity" if options.physics.records_velocity else "pressure",
        "source": "point" if options.point_source else "line",
        "window_on": "model" if evidence.picks is None else "picks",
    }
