import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from nearsurf.core.errors import InputError
from nearsurf.project.entries import Kind
from nearsurf_app.state.pasted import pasted_numbers
from tests.support.window import LEFT, NO_KEYS

STATION, X, ELEVATION = 1, 2, 4


def click_cell(user, row, column):
    table = user.workspace.geometry_table.table
    index = table.model().index(row, column)
    table.scrollTo(index)
    QTest.mouseClick(table.viewport(), LEFT, NO_KEYS, table.visualRect(index).center())
    user.wait()


def paste(user, text):
    QApplication.clipboard().setText(text)
    user.keys("Ctrl+V")


def test_cells_are_typed_pasted_and_undone(user, processed):
    gather, project = user.open(processed, "Survey").gather, user.document.project
    before, style = user.document.survey.receivers.z.copy(), gather.display.style
    click_cell(user, 3, ELEVATION)
    for number in ("-12.5", "21"):
        for letter in number:
            QTest.keyClicks(QApplication.focusWidget(), letter)
        QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
        user.wait()
    assert user.document.survey.receivers.z[3:5].tolist() == [-12.5, 21]
    assert gather.display.style == style
    assert project.is_outdated(project.newest(Kind.MODEL))
    user.keys("Ctrl+Z", "Ctrl+Z")
    np.testing.assert_array_equal(user.document.survey.receivers.z, before)
    assert not project.is_outdated(project.newest(Kind.MODEL))

    user.keys("Ctrl+A", "Ctrl+C")
    copied = "\n".join(line.partition("\t")[2] for line in QApplication.clipboard().text().splitlines())
    click_cell(user, 0, STATION)
    paste(user, copied)
    assert project.undo_action is None

    click_cell(user, 62, X)
    paste(user, "1\n2\n3")
    assert "has 3 rows, and the table has 2" in user.message

    user.command("Show feet")
    click_cell(user, 0, STATION)
    paste(user, "Station\tx\ty\tz\r\n1001\t\t\t100,0\r\n1002\t\t\t\r\n")
    receivers = user.document.survey.receivers
    assert receivers.labels.point[:2].tolist() == [1001, 1002]
    np.testing.assert_allclose(receivers.z[:2], [30.48, before[1]])
    assert project.undo_action == "Edit receivers 1 to 2: Station, Elevation"


def test_pasted_text_may_be_separated_by_spaces_and_have_gaps():
    np.testing.assert_array_equal(
        pasted_numbers("1  2.5\n\n3 \N{MINUS SIGN}4\n"), [[1, 2.5], [np.nan] * 2, [3, -4]]
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("1\t2\n3\tx", "row 2, column 2"),
        ("1,250\n1,300", "thousands"),
        ("nan", "not a number"),
        ("", "no numbers"),
    ],
)
def test_doubtful_text_is_not_pasted(text, said):
    with pytest.raises(InputError, match=said):
        pasted_numbers(text)
