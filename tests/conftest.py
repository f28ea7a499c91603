from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import tests

# Ciw installs a top-level package named `tests`, which would hide `tests.support`.
tests.__path__ = [str(Path(__file__).parent)]
pytest.register_assert_rewrite("tests.support")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def shared_data():
    """Real files, which are not part of the repository."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data files are not here")
    return folder
