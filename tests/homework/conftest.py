import pytest

from tests.homework.masters import MASTERS


@pytest.fixture(params=MASTERS, ids=lambda path: path.stem)
def master(request):
    return request.param
