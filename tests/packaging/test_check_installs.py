import pytest

from check_installs import require_own_code


def test_an_install_is_refused_while_the_checkout_stands_in_for_one_of_its_packages(tmp_path):
    def add(package):
        (tmp_path / "site" / package).mkdir(parents=True)
        (tmp_path / "site" / package / "__init__.py").touch()

    add("nearsurf")
    add("nearsurf_app")
    with pytest.raises(SystemExit, match="nearsurf_resources came from"):
        require_own_code(tmp_path)
    add("nearsurf_resources")
    require_own_code(tmp_path)
