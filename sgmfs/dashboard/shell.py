"""What surrounds every page: the navigation, the title and the sidebar."""

import streamlit as st

from sgmfs.dashboard.session import Session, current_session
from sgmfs.dashboard.sidebar import draw_sidebar
from sgmfs.dashboard.widgets import plain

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

# Streamlit's own Stop button would end the page and leave the job running, so it is hidden.
STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 0.9rem 3.2rem 4rem; max-width: 1500px; }
[data-testid="stHeader"] { background: none; }
[data-testid="stHeader"], [data-testid="stHeader"] * { pointer-events: none; }
[data-testid="stHeader"] button { pointer-events: auto; }
[data-testid="stStatusWidget"], [data-testid="stHeaderActionElements"] { display: none; }
[data-testid="stSidebarHeader"] { height: 2.2rem; margin-bottom: 0; }
[data-testid="stMain"] h1 { padding: 0 0 0.2rem; }
[data-testid="stMain"] h2 { padding: 0.5rem 0 0.9rem; }
.st-key-navigation { border-bottom: 1px solid #8A8F9855; padding: 0 1.5rem 0.4rem 0; }
.st-key-controls [data-testid="stSliderTickBar"] { visibility: hidden; }
.st-key-controls [data-testid="stCaptionContainer"] { margin: -0.9rem 0 -0.3rem; opacity: 0.8; }
[class*="st-key-auto_gamma"] { margin: -0.6rem 0 0.5rem; }
[class*="st-key-frames-"] { display: grid; grid-template-columns: 100%; isolation: isolate; }
[class*="st-key-frames-"] > * { grid-area: 1 / 1; animation: newest-on-top 9999s linear; }
@keyframes newest-on-top { from { z-index: 999900; } to { z-index: 0; } }
</style>"""


def open_page(title: str, how_to_read: str, name_data: bool = True) -> Session:
    st.set_page_config(f"{title} · SGMFS", ICON, "wide", initial_sidebar_state=310)
    st.html(STYLE)
    with st.container(horizontal=True, gap="xsmall", key="navigation"):
        for label, path in PAGES.items():
            st.page_link(path, label=label)
    st.title(title)
    st.markdown(how_to_read)
    session = current_session()
    draw_sidebar(session)
    session.jobs.forget_outdated(("folds", "verdict", "size"), session.key())
    if name_data:
        st.caption(f"Data: {plain(session.data.name)}. Change it on the Select page.")
    return session
