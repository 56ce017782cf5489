"""Takes a file from Streamlit's upload widget, through the one private interface that we use."""

from contextlib import suppress
from typing import Protocol

from sgmfs.data import Upload


class WidgetFile(Protocol):
    """What `st.file_uploader` returns."""

    name: str
    file_id: str

    def getvalue(self) -> bytes: ...


def taken(file: WidgetFile) -> Upload:
    """Return an upload's content, and free the copy that Streamlit would keep for the tab."""
    upload = Upload(file.name, file.getvalue())
    # If a later Streamlit changes the interface, its copy only stays until it forgets the tab.
    with suppress(ImportError, AttributeError, TypeError):
        _free_streamlits_copy(file)
    return upload


def _free_streamlits_copy(file: WidgetFile) -> None:
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_file(context.session_id, file.file_id)  # type: ignore[attr-defined]
