"""What we use of Streamlit that it does not document. A failure here names what has changed.

The dashboard works without any of it, but less well.
"""

import re
from pathlib import Path
from types import SimpleNamespace

import pytest
import streamlit
from streamlit.testing.v1 import AppTest

from sgmfs.dashboard import views
from sgmfs.dashboard.state.upload_widget import taken
from sgmfs.data import Upload

VIEWS = Path(views.__file__).parent
# For each file, the marks in Streamlit's markup that it looks for. The st-key- classes are public.
MARKS = {
    # Without these, the pages keep Streamlit's own spacing, and a lost connection shows no banner.
    "page.css": "stMainBlockContainer stVerticalBlock stHeader stStatusWidget stSidebarHeader "
    "stHeaderActionElements stMain stSliderTickBar stCaptionContainer InputInstructions "
    "stFileUploaderDropzone stNumberInput stAlertContainer stDownloadButton stColumn "
    "stNumberInputContainer data-test-connection-state CONNECTED",
    # Without these, a tab that reconnects goes on only at the next click.
    "page.js": "data-test-connection-state CONNECTED",
    # Without these, a download does not wait for a redraw that is on its way.
    "downloads.js": "stDownloadButton data-stale Error",
}
MARK = re.compile(
    r"""(?:data-testid\$?="?|\.(?=st[A-Z]))(\w+)|\[(data-test-[\w-]+|data-stale)|"(CONNECTED)\""""
)
# downloads.js finds this one by its ending.
FULL_NAMES = {"Error": "stDownloadButtonError"}


@pytest.fixture(scope="module")
def front_end():
    scripts = (Path(streamlit.__file__).parent / "static").rglob("*.js")
    return b"".join(text for path in scripts if b"data-testid" in (text := path.read_bytes()))


@pytest.mark.parametrize("file", MARKS)
def test_streamlits_markup_has_the_marks_that_we_look_for(file, front_end):
    used = {"".join(groups) for groups in MARK.findall((VIEWS / file).read_text("utf-8"))}
    assert used == set(MARKS[file].split())
    names = [FULL_NAMES.get(mark, mark) for mark in sorted(used)]
    assert [name for name in names if not re.search(rf"{name}\b".encode(), front_end)] == []


def uploading():
    import streamlit as st
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    from sgmfs.dashboard.state.upload_widget import taken

    if file := st.file_uploader("Data"):
        context = get_script_run_ctx()

        def copies():
            return len(context.uploaded_file_mgr.get_files(context.session_id, [file.file_id]))

        st.text(f"{copies()} {taken(file).content.decode()} {copies()}")


def test_the_uploaded_file_manager_lets_go_of_a_file():
    app = AppTest.from_function(uploading, default_timeout=60).run()
    app.file_uploader[0].set_value(("d.csv", b"a,b", "text/csv")).run()
    assert app.text[0].value == "1 a,b 0"


def test_an_upload_is_taken_even_without_that_manager(monkeypatch):
    file = SimpleNamespace(name="d.csv", file_id="1", getvalue=lambda: b"a,b")
    monkeypatch.setattr("streamlit.runtime.scriptrunner.get_script_run_ctx", object)
    assert taken(file) == Upload("d.csv", b"a,b")
    monkeypatch.delattr("streamlit.runtime.scriptrunner.get_script_run_ctx")
    assert taken(file) == Upload("d.csv", b"a,b")
