"""The fixtures of a test that `work.recorded` marks."""

from functools import cache

import pytest

from testkit import CLAIMCTL
from testkit.contract import CLAIMS

from .work import Work


@pytest.fixture(scope="session")
def work_of(chain):
    return cache(lambda release: Work(chain, release, CLAIMS, CLAIMCTL))


@pytest.fixture
def work(work_of, release):
    return work_of(release)


@pytest.fixture
def tool(work, name, tmp_path):
    with work.job(name, tmp_path) as tool:
        yield tool
