"""What surrounds every page: the navigation, the title and the sidebar."""

from pathlib import Path

import streamlit as st

from sgmfs.dashboard.panels.saving import draw_save_button
from sgmfs.dashboard.panels.sidebar import draw_sidebar
from sgmfs.dashboard.state.presence import current_session, reconnected
from sgmfs.dashboard.state.session import Session
from sgmfs.dashboard.ui.widgets import plain
from sgmfs.plots.charts.chart import FILES_SCRIPT, FILES_STYLE

PAGES = {
    "Select": "app.py",
    "Soft labels": "pages/1_Soft_labels.py",
    "Correlations": "pages/2_Label_correlations.py",
    "Evaluation": "pages/3_Evaluation.py",
    "Sensitivity": "pages/4_Sensitivity.py",
    "Stability": "pages/5_Stability.py",
    "Compare": "pages/6_Compare.py",
}

# Drawn here, because the browser would fetch a Material icon from another site.
ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">'
    '<path fill="#0072B2" d="M1 2h14v3H1zM1 6.5h9v3H1z"/>'
    '<path fill="#8A8F98" d="M1 11h4v3H1z"/></svg>'
)

HERE = Path(__file__).parent
STYLE, *SCRIPTS = (
    (HERE / name).read_text(encoding="utf-8") for name in ("page.css", "page.js", "downloads.js")
)
SCRIPTS.append(FILES_SCRIPT)
RUN_ONCE = f"if (!window.sgmfsGuards) {{ window.sgmfsGuards = true; {''.join(SCRIPTS)} }}"
LOST = (
    "The connection to the server is lost, so nothing here will change. If the server was only out "
    "of reach, this page goes on when it is back. If it has stopped, start it and reload."
)


def open_page(title: str, how_to_read: str | None) -> Session:
    """Draw the navigation, the sidebar and the heading, and return the tab's session.

    Without `how_to_read`, the page draws its own heading and sees to a waiting upload.
    """
    st.set_page_config(f"{title} · SGMFS", ICON, "wide", initial_sidebar_state=310)
    st.html(f"<style>{STYLE}{FILES_STYLE}</style>")
    session = current_session()
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="navigation"):
        for label, path in PAGES.items():
            st.page_link(path, label=label)
        st.space("stretch")
        keeping = st.container(horizontal=True, width="content", key="keeping")
        st.container(width="content", key="lost").markdown(LOST)
        unseen = st.container(width="content", key="unseen")
        with unseen:
            st.html(f"<script>{RUN_ONCE}</script>", unsafe_allow_javascript=True)
            if st.button("Resume", key="resume"):  # see page.js
                reconnected()
            has_work = session.upload or session.settings != session.first_settings
            st.html(f'<span class="{"has-work" if has_work else "no-work"}"></span>')
    st.session_state["unseen-holder"], st.session_state["on-screen"] = unseen, {}
    draw_sidebar(session)
    with keeping:
        st.session_state["report-holder"] = st.container(width="content", key="result-report")
        if not session.awaits_answer:
            draw_save_button(session, "Save the project")
    session.jobs.forget_outdated(("folds", "verdict", "size"), session.key())
    if how_to_read is not None:
        st.title(title)
        st.markdown(how_to_read)
        if session.awaits_answer:
            st.info("Your upload waits for an answer on the Select page.")
            st.stop()
        st.caption(f"Data: {plain(session.data.name)}. Change it on the Select page.")
    return session
