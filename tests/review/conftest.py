import shutil

import pytest

from planrec_engine import Review
from tests.review import doubtful


@pytest.fixture(scope="session")
def untouched(tmp_path_factory):
    return doubtful.result(tmp_path_factory.mktemp("review é"), doubtful.a_map())


@pytest.fixture
def path(untouched, tmp_path):
    return tmp_path / shutil.copy(untouched, tmp_path / "it's a #1.gpkg")


@pytest.fixture
def review(path):
    return Review(path)
