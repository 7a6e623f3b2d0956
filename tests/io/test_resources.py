import pytest

from toro.errors import InputError
from toro.io.resources import format_size, require_resources


def test_what_fits_passes_and_what_does_not_is_refused(tmp_path):
    folder = tmp_path / "not" / "made"
    require_resources("this run", memory=1e6, disk=1e3, folder=folder)
    with pytest.raises(InputError, match=r"this run needs about 900 TB of memory.*Use fewer nodes"):
        require_resources("this run", memory=9e14, remedy="Use fewer nodes.")
    with pytest.raises(InputError, match=r"disk space in .*made.*--out"):
        require_resources("this run", disk=1e20, folder=folder)


@pytest.mark.parametrize(("size", "text"), [(12, "12 bytes"), (999_900, "1 MB"), (1.254e9, "1.25 GB")])
def test_sizes_read_as_people_say_them(size, text):
    assert format_size(size) == text
