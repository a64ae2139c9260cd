import pytest

from tests.upgrade.releases import RELEASES, check_out


@pytest.fixture(scope="session")
def released_code(tmp_path_factory):
    """Each release's folder."""
    return {release: check_out(release, tmp_path_factory.mktemp(str(release))) for release in RELEASES}


@pytest.fixture(scope="session", params=RELEASES, ids=str)
def release(request):
    return request.param
