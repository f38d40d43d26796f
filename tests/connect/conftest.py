import pytest

from tests.connect.server import connect_server, from_afar, session_on
from tests.deployment.conftest import environments  # noqa: F401


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with connect_server(tmp_path_factory.mktemp("server")) as started:
        yield started


@pytest.fixture
def gate(server):
    """The server behind the limits of serverless compute. Any breach fails the test."""
    from tests.connect.serverless import gate_before

    with gate_before(server) as started:
        yield started
    assert started.breaches == []


@pytest.fixture
def near(gate):
    """A serverless session whose client shares the server's disks, as a notebook does a volume."""
    with session_on(gate.url) as spark:
        yield spark


@pytest.fixture
def far(near):
    return from_afar(near)


@pytest.fixture
def plain(server):
    """A session with no gate before it."""
    with session_on(server.url) as spark:
        yield spark
