import pytest

from sgmfs.data import ReadOptions, Upload, open_source


@pytest.fixture
def source():
    """Open one file, given as text or bytes, or several, given as a dict by name."""

    def open_files(files, **options):
        files = files if isinstance(files, dict) else {"data.csv": files}
        uploads = [Upload(n, c.encode() if isinstance(c, str) else c) for n, c in files.items()]
        return open_source(uploads, ReadOptions(**options))

    return open_files


@pytest.fixture
def read(source):
    return lambda files, labels=None, **options: source(files, **options).dataset(labels)


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SGMFS_DATA", raising=False)
    return tmp_path
