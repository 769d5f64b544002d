import os

import pytest

# A fault must fail its test, and not pass as a warning. Tests of containment take this away.
os.environ["PLANREC_STRICT"] = "1"


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    os.environ["PLANREC_CACHE"] = str(tmp_path_factory.mktemp("cache"))
