from PySide6.QtCore import QEvent
from PySide6.QtGui import QHelpEvent, QTextDocument
from PySide6.QtWidgets import QApplication, QToolTip

from nearsurf.project.entries import Kind
from tests.app.window.test_crossovers import drag_right_crossover
from tests.support.scripts import run_script, state_of


def test_work_in_the_window_is_listed_and_its_script_repeats_it(user, processed):
    picking = user.open(processed, "First breaks")
    user.keys("P")
    user.click(picking.gather, 600, 170)
    user.click(picking.gather, 500, 150)
    user.keys("Ctrl+Z")
    modelling = user.go_to("Model")
    user.press(modelling.delay_time.run_button)
    drag_right_crossover(user, modelling.curves, 125, 200)
    statics = user.go_to("Statics QC")
    user.type_into(statics.datum.form.fields["datum"], 150)
    user.press(statics.datum.run_button)

    user.keys("Ctrl+H")
    history = user.dialog()
    assert "Datum: 150 m" in history.tree.topLevelItem(0).text(2)
    assert history.tree.topLevelItem(1).text(1) == "Move crossovers"
    assert history.tree.topLevelItem(history.tree.topLevelItemCount() - 1).text(2) == "Records: shots.sgy"
    user.press(history.script_button)
    user.press(user.dialog().export_button)
    repeated = run_script(processed.with_name("line-history.py"), processed.with_name("new.nearsurf"))
    assert state_of(repeated) == state_of(processed)


def test_a_result_s_tooltip_gives_its_settings_by_title_and_unit(user, processed):
    panel = user.open(processed, "Statics QC").datum
    user.type_into(panel.form.fields["datum"], 150)
    user.press(panel.run_button)
    tree = user.window.page.tree

    def tip_over(item):
        at, tip = tree.visualItemRect(item).center(), QTextDocument()
        QApplication.sendEvent(tree.viewport(), QHelpEvent(QEvent.Type.ToolTip, at, at))
        tip.setHtml(QToolTip.text())
        QToolTip.hideText()
        return tip.toPlainText()

    item = tree.item_of(user.document.active(Kind.STATICS))
    assert "Datum" not in tip_over(item.parent())
    assert "Datum: 150 m" in tip_over(item)
    assert "m/s (automatic)" in tip_over(item)
