import pytest

from tests.mirp.files.office import Office


@pytest.fixture
def office(tmp_path):
    return Office(tmp_path)


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The office's instance before any change."""
    return Office(tmp_path_factory.mktemp("clean")).read()
