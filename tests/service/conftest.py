import pytest

from service.serving import serve


@pytest.fixture(scope="package")
def server():
    with serve("--workers", 2) as running:
        yield running


@pytest.fixture
def http(server):
    return server.http
