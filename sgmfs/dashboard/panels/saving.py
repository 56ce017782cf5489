"""The button that saves the project."""

from typing import Literal

from sgmfs.dashboard.state.project import save_project
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.widgets import download


def draw_save_button(
    session: Session, label: str, type: Literal["secondary", "tertiary"] = "tertiary"
) -> None:
    def save() -> bytes:
        content = save_project(session)
        session.mark_saved()
        return content

    about = "Your data, settings, history and finished studies. Upload the file to go on."
    download(label, save, "project.sgmfs", help=about, type=type)
