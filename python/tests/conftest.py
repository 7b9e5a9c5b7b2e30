from pathlib import Path

import pytest

import twinsim


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def checkout():
    return Path(__file__).parents[2]


@pytest.fixture
def idmm():
    return twinsim.Model("IDMM", db="study.sqlite")


@pytest.fixture
def population():
    return twinsim.Model("Population", db="study.sqlite")
