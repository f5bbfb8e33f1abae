import pytest
from claimctl_runner import Claimctl
from faulty_gateway import FaultyGateway


@pytest.fixture
def gateway(chain):
    with FaultyGateway(chain.url).serving() as proxy:
        yield proxy


@pytest.fixture
def ctl(tmp_path, gateway, claims):
    return Claimctl(tmp_path, ["--gateway", gateway.url, "--contract", claims.address.to_bech32()])


@pytest.fixture
def offline(tmp_path):
    return Claimctl(tmp_path, [])
