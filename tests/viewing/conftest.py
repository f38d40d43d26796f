import pytest

from tests import stored


@pytest.fixture
def flights(tmp_path):
    return stored.store(tmp_path / "flights", stored.flights(), "study")


@pytest.fixture(scope="session")
def long_result(tmp_path_factory):
    """Exactly one node too many for a sheet, in four equal shells."""
    return stored.store(tmp_path_factory.mktemp("long"), stored.ladder(2**20, 2**18), "study")
