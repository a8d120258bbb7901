"""What a waveform inversion found, in figures and in words."""

from dataclasses import replace

from nearsurf.core.errors import InputError
from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Summary
from nearsurf.steps.waveform.invert_checks import check_gain, check_unexplained
from nearsurf.steps.waveform.invert_settings import WaveformSettings
from nearsurf.waveform.fwi.comparison import waveform_misfits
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

    def compare(key: str, title: str, chosen: InversionOptions) -> tuple[float, float]:
        before, after = waveform_misfits(
            evidence, chosen, [inversion.start, inversion.model], monitor, machine
        )
        summary.update({f"start_{key}": float(f"{before:.4g}"), key: float(f"{after:.4g}")})
        findings.append(f"{title}: from {100 * before:.3g}% to {100 * after:.3g}%")
        return before, after

    if last.band:
        findings.append(f"Bands: {', '.join(summary['bands'])} Hz")
        check_unexplained(
            compare("misfit", "Misfit", reached := replace(options, bands=(last.band,)))[1], monitor
        )
        every_shot = range(len(evidence.survey.shots))
        if held_out := tuple(sorted(set(every_shot) - set(options.shots or every_shot))):
            try:
                tested = compare("held_out_misfit", "Held-out shots", replace(reached, shots=held_out))
                if done:
                    check_gain(*tested, monitor)
            except InputError as error:  # the inversion is done, and must not be lost to its check
                monitor.warn(f"The held-out shots give no misfit. {error.cause}")
        elif done and settings.hold_out is None:
            monitor.warn("The line has too few shots to leave one out, so the result is not tested on any.")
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
        "norm": options.norm,
        "cell": options.physics.cell,
        "records": "velocity" if options.physics.records_velocity else "pressure",
        "source": "point" if options.point_source else "line",
        "window_on": "model" if evidence.picks is None else "picks",
    }
