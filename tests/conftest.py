import pytest

from localnet import local_network
from testkit.chain import Chain
from testkit.contract import Contract
from testkit.tokens import issue


@pytest.fixture(scope="session")
def chain():
    """One local network for the whole run. It makes blocks only on request."""
    with local_network() as url:
        yield Chain(url)


@pytest.fixture(scope="session")
def owner(chain):
    """A wallet in shard 1, which issued `token` and deploys the contracts."""
    return chain.wallet(shard=1, egld=10**24)


@pytest.fixture(scope="session")
def token(chain, owner):
    return issue(chain, owner)


@pytest.fixture
def claims(chain, owner, token):
    """A new, unpaused `claims.wasm` in shard 1, with `token` as its claim token."""
    return Contract.running(chain, owner, token)
