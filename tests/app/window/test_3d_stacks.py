import numpy as np

from nearsurf.core.monitor import Monitor
from nearsurf.project.entries import Kind
from nearsurf.synthetic.areal import areal_survey
from tests.statics.test_areal_stacks import processed


def test_sections_and_slices_before_and_after(user, tmp_path):
    shot = areal_survey(Monitor(), lines=4)
    path, judged = processed(tmp_path, shot, shot.samples)
    workspace = user.open(path, "Statics QC")
    view = workspace.stacks
    user.choose(view.content, "Inline")
    assert "better" in view.headings[1].figures.text()
    inline = workspace.cut.ends
    user.press(user.open_panel(workspace.stacking).run_button)
    kept = user.document.active(Kind.STACK).provenance.summary
    assert kept["section"] == f"inline {view.number.value()}"
    assert f"{kept['coherence']:.3f}" in view.headings[1].figures.text()

    user.keys("D")
    ends = user.document.survey.receivers.on_map[[2, -3]]
    user.drag(workspace.map, [tuple(end) for end in ends])
    assert view.content.currentText() == "Along the map's line"
    assert not np.allclose(workspace.cut.ends, inline)
    assert np.abs(view.pair.stacks[1].on_map[-1] - ends[1]).max() < 80

    user.choose(view.content, "Time slice")
    assert f"{judged['stacks']['These statics']:.3f}" in view.headings[1].figures.text()
    first = view.images[1].item.image.copy()
    assert np.mean(np.sign(first[np.isfinite(first)]) == np.sign(np.nanmean(first))) > 0.85
    view.number.setFocus()
    user.keys("PgUp")
    assert not np.allclose(view.images[1].item.image, first, equal_nan=True)
