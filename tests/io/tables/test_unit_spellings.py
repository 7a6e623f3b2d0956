import pytest

from toro.io.tables.unit_spellings import as_typed, leading_unit, unit_named, units_in
from toro.units import MM, NM, UM


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("Metres", 1),
        (" mm ", 1e-3),
        ("µm", 1e-6),
        ("μm", 1e-6),
        ("microns", 1e-6),
        ("Å", 1e-10),
        ("inch", 0.0254),
    ],
)
def test_a_spelling_gives_its_size(text, metres):
    assert unit_named(text).in_si == metres


def test_only_whole_words_are_units():
    assert units_in("a sample in mm, time_nm, minimum") == [MM, NM]
    assert unit_named("mm2") is None
    assert (leading_unit(" [um] y"), leading_unit(" position [um]")) == (UM, None)


def test_units_are_offered_as_they_can_be_typed():
    assert (as_typed(UM, UM), as_typed(MM, UM)) == ("um", "mm,um")
