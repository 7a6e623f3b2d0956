import pytest


@pytest.fixture(scope="module")
def saved(request, tmp_path_factory):
    """Write text or bytes to a file that has the test module's FILE_NAME, and return its path."""
    path = tmp_path_factory.mktemp("saved") / request.module.FILE_NAME

    def save(text):
        path.unlink(missing_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return save
