import pytest
from streamlit.testing.v1 import AppTest


def page():
    import streamlit as st

    from sgmfs.dashboard.ui.widgets import bound

    model = st.session_state.setdefault("model", {"alpha": 1, "cut_off": False})

    def write(alpha):
        if model["cut_off"]:
            model["cut_off"] = False
            st.stop()  # raises what a newer click raises in a callback
        model["alpha"] = alpha

    st.slider("alpha", 0, 9, **bound("alpha", model["alpha"], write))
    st.text(model["alpha"])


@pytest.fixture
def app():
    return AppTest.from_function(page, default_timeout=60).run()


def test_a_widget_and_its_value_follow_each_other(app):
    assert app.slider[0].set_value(3).run().text[0].value == "3"
    app.session_state["model"]["alpha"] = 1
    assert (app.run().slider[0].value, app.text[0].value) == (1, "1")
    assert app.slider[0].set_value(3).run().text[0].value == "3"


def test_a_move_counts_even_if_its_callback_is_cut_off(app):
    app.session_state["model"]["cut_off"] = True
    app.slider[0].set_value(3).run()
    assert app.session_state["model"] == {"alpha": 1, "cut_off": False}
    assert (app.run().slider[0].value, app.text[0].value) == (3, "3")
