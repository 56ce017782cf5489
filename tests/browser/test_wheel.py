"""The wheel works outside the checkout. It borrows only this environment's dependencies."""

import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.browser.driver import serve


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder]
    subprocess.run([*build, Path(__file__).parents[2]], check=True, capture_output=True)
    venv.create(folder / "env")
    scripts, packages = (
        Path(sysconfig.get_path(name, "venv", {"base": folder / "env"}))
        for name in ("scripts", "purelib")
    )
    pip = [sys.executable, "-m", "pip", "--python", scripts / "python", "install", "--no-deps"]
    subprocess.run([*pip, *folder.glob("*.whl")], check=True, capture_output=True)
    # A folder named in a .pth file has its own .pth files ignored, so the checkout stays hidden.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return [scripts / "sgmfs"]


def test_select_finds_the_samples(command, tmp_path):
    output = subprocess.check_output([*command, "select", "synthetic", "--top", "1"], cwd=tmp_path)
    assert output.decode().splitlines()[1].startswith("1,informative")


def test_the_app_starts_cold_on_a_deep_link_with_its_theme(command, new_app, tmp_path):
    with serve(tmp_path, command) as url:
        app = new_app(url).open("Soft_labels")
        assert app.traces("Soft labels")
        sidebar = app.page.get_by_test_id("stSidebar")
        assert sidebar.evaluate("e => getComputedStyle(e).backgroundColor") == "rgb(240, 244, 248)"
        assert "Converged after" in app.go("Select").text()
