import re

from PySide6.QtCore import QPoint, QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtTest import QTest

import nearsurf_resources
from nearsurf_app.workspaces.catalog import WORKSPACES
from tests.support.window import LEFT, NO_KEYS


def follow(browser, words):
    assert browser.find(words)
    end = browser.cursorRect().center()
    QTest.mouseClick(browser.viewport(), LEFT, NO_KEYS, end - QPoint(8, 0))


def heading(browser):
    return browser.document().begin().text()


def test_f1_opens_the_page_of_the_workspace(user, processed):
    user.keys("F1")
    assert heading(user.dialog().browser) == "The window"
    user.dialog().close()
    user.open(processed, "Model")
    user.keys("F1")
    assert heading(user.dialog().browser) == user.dialog().pages.currentText() == "Near-surface models"
    assert all((nearsurf_resources.manual_folder() / info.manual_page).is_file() for info in WORKSPACES)


def test_a_link_leads_to_a_heading_of_another_page_and_back(user, tmp_path, monkeypatch):
    (tmp_path / "window.md").write_text("# The window\n")
    (tmp_path / "waveform.md").write_text(
        "# Waveform inversion\n\nSee [the method's limits](method.md#limits).\n"
    )
    (tmp_path / "method.md").write_text("# The method\n\n" + "A paragraph.\n\n" * 80 + "## Limits\n\nFew.\n")
    monkeypatch.setattr(nearsurf_resources, "manual_folder", lambda: tmp_path)
    user.keys("F1")
    dialog = user.dialog()
    user.choose(dialog.pages, "Waveform inversion")
    browser = dialog.browser
    follow(browser, "the method's limits")
    assert browser.source().fileName() == "method.md"
    place = browser.document().find("Limits", 0, QTextDocument.FindFlag.FindCaseSensitively)
    assert browser.verticalScrollBar().value() > 0
    assert browser.viewport().rect().contains(browser.cursorRect(place))
    user.press(dialog.back_button)
    assert heading(browser) == "Waveform inversion"


def test_every_link_and_picture_of_the_manual_is_found_and_pictures_fit(user):
    user.keys("F1")
    dialog, folder = user.dialog(), nearsurf_resources.manual_folder()
    browser, pictures = dialog.browser, 0
    for page in folder.glob("*.md"):
        for mark, target in re.findall(r"(!?)\[[^]]*]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
            link = QUrl(target)
            assert (folder / link.path()).exists(), (page.name, target)
            if mark:
                dialog.show_page(page.name)
                picture = browser.document().resource(QTextDocument.ResourceType.ImageResource, link)
                assert 100 < picture.deviceIndependentSize().width() < browser.viewport().width()
                pictures += 1
            elif link.hasFragment():
                dialog.show_page(link.path() or page.name)
                assert f'name="{link.fragment()}"' in browser.toHtml(), (page.name, target)
    assert pictures
