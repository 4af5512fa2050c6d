import pytest
from spoken_audio import GENERAL, data_folder, tiny_sphinx


@pytest.fixture(scope="session")
def sphinx(tmp_path_factory):
    """Tests must not change it."""
    return tiny_sphinx(tmp_path_factory.mktemp("sphinx") / "model")


@pytest.fixture(scope="session")
def speech(tmp_path_factory):
    sentences = dict(zip("abc", GENERAL, strict=False))
    return data_folder(tmp_path_factory.mktemp("speech") / "data", sentences)
