import pytest

from tests.connect.server import connect_server, from_afar, session_on


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with connect_server(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture
def near(server):
    """A session whose client shares the server's disks."""
    with session_on(server.url) as spark:
        yield spark


@pytest.fixture
def far(near):
    return from_afar(near)
