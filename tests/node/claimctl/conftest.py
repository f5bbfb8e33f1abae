import pytest
from airdrop_runner import Campaign
from claimctl_runner import Claimctl

from testkit.contract import Contract
from testkit.faulty_gateway import FaultyGateway
from testkit.strangers import lived_in


@pytest.fixture
def gateway(chain, request):
    with FaultyGateway(chain.url, getattr(request, "param", None)).serving() as proxy:
        yield proxy


@pytest.fixture
def ctl(tmp_path, gateway, claims):
    return Claimctl(tmp_path, ["--gateway", gateway.url, "--contract", claims.address.to_bech32()])


@pytest.fixture
def spring(ctl, claims, token, owner):
    return Campaign(ctl, claims, token, owner)


@pytest.fixture
def offline(tmp_path):
    return Claimctl(tmp_path, [])


@pytest.fixture(scope="module")
def shared_claims(chain, owner, token):
    """One contract for a whole file, for tests that count from where it stands."""
    return lived_in(Contract.running(chain, owner, token))
