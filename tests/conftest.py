import os

import pytest

from localnet import local_network
from testkit.chain import Chain
from testkit.contract import Contract
from testkit.strangers import lived_in
from testkit.tokens import issue


@pytest.fixture(scope="session", autouse=True)
def own_environment(tmp_path_factory):
    """The tools keep state and read settings, and must touch none of the developer's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        for name in [name for name in os.environ if name.startswith("CLAIMS_")]:
            patch.delenv(name)
        yield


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
    """An unpaused `claims.wasm` in shard 1, with `token` as its claim token, and strangers' escrows."""
    return lived_in(Contract.running(chain, owner, token))
