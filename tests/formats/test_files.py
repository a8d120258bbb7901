import pytest

from nearsurf.core.errors import InputError
from nearsurf.formats.files import refuse_to_overwrite


def test_only_the_input_itself_is_refused_as_output(tmp_path):
    out = tmp_path / "out.csv"
    out.touch()
    refuse_to_overwrite(tmp_path / "mistyped.csv", out)
    with pytest.raises(InputError, match="is the input"):
        refuse_to_overwrite(tmp_path / "." / "out.csv", out)
