"""The tests run on the installed package, each in an empty folder."""

import pytest

pytest.register_assert_rewrite("common")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
