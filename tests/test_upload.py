import datetime

import ipywidgets
import pytest
import traitlets

from pvlib_course.teaching._explorer import STATIC_VARIABLE
from pvlib_course.teaching.upload import Upload

OURS, THEIRS = b"V,I (A)\n0,3\n0.4,2.9\n0.6,0\n", b"V,I (mA)\n0,7\n0.9,6\n1.1,0\n"


@pytest.fixture
def upload(tmp_path):
    (tmp_path / "ours.csv").write_bytes(OURS)
    return Upload(tmp_path / "ours.csv")


def send(button, name, content):
    """Set the value as the installed ipywidgets does when a browser sends a file."""
    if isinstance(button.value, dict):
        button.set_trait("value", {name: {"metadata": {"name": name}, "content": content}})
    else:
        file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
        button.value = ({**file, "last_modified": datetime.datetime.now(datetime.UTC)},)


class Version7(ipywidgets.Button):
    value = traitlets.Dict(read_only=True)

    def __init__(self, multiple):
        super().__init__()


@pytest.mark.parametrize("kind", [ipywidgets.FileUpload, Version7])
def test_an_upload_replaces_the_default(upload, monkeypatch, kind):
    monkeypatch.setattr(ipywidgets, "FileUpload", kind)
    button, status = upload.widget().children
    assert upload.read_curves()[0].name == "ours" and "ours.csv" in status.value
    send(button, "<b>mine.txt", THEIRS)
    [curve] = upload.read_curves(cells_in_series=1)
    assert (curve.name, curve.current[0], curve.cells_in_series) == ("<b>mine", 0.007, 1)
    assert "&lt;b&gt;mine.txt" in status.value and "1 curve." in status.value


def test_an_unreadable_upload_is_explained_and_never_swapped_for_the_default(upload):
    button, status = upload.widget().children
    send(button, "odd.csv", b"V,I (a.u.)\n0,3\n0.4,2.9\n0.6,0\n")
    assert "units option" in status.value
    with pytest.raises(ValueError, match="odd.csv"):
        upload.read_curves()
    assert upload.read_curves(units="mA")[0].current[0] == 0.003


def test_the_built_site_gets_no_widget(upload, monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda thing, **options: shown.append(thing))
    upload._ipython_display_()
    assert isinstance(shown.pop(), ipywidgets.VBox)

    monkeypatch.setenv(STATIC_VARIABLE, "1")
    monkeypatch.setattr(ipywidgets.Widget, "open", lambda self: pytest.fail("a widget was made"))
    upload._ipython_display_()
    assert "ours.csv" in shown[0]["text/html"] and set(shown[0]) == {"text/html", "text/plain"}
