import re

import numpy as np
import pandas as pd

from benchmarks.related_tables import visits


def test_copies_are_told_on_each_page_until_the_user_calls_the_rows_independent(app, tmp_path):
    X, Y = visits(np.random.default_rng(0), noise=0, shuffled=True)
    labels = pd.DataFrame(Y.astype(int)).add_prefix("label_")
    pd.DataFrame(X[:, :8]).add_prefix("x").join(labels).to_csv(tmp_path / "t.csv", index=False)
    assert (
        "list of 5 predicts the labels, and" not in app.open().upload(tmp_path / "t.csv").verdict()
    )
    assert "not independent: 300 labelled rows have an exact copy" in app.text()
    assert "nothing to find" not in app.text()
    app.curve()
    app.click("Best prediction").verdict()
    assert "There was nothing to find" in app.text()
    assert "count as 60 groups" in app.go("Evaluation").text()

    app.go("Select").click_text("t.csv").click_text(re.compile("^The rows are independent"))
    assert "predicts the labels, and" in app.verdict()
    assert "not independent" not in app.text()
