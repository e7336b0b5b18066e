"""A library that the install lacks is named, with what to install."""

import re
import tomllib
from importlib.metadata import packages_distributions
from importlib.util import find_spec
from pathlib import Path

import pytest

from cqc.libraries import FEATURES, is_installed

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]


def names_in(requirements):
    return {re.match(r"[\w-]+", requirement)[0] for requirement in requirements}


def import_from(importer, statement):
    exec(statement, {"__name__": importer})


@pytest.mark.parametrize("importer", ["cqc.vision.blur", "channel.blur"])
def test_our_import_says_what_to_install(importer, without):
    without("scipy")
    with pytest.raises(ModuleNotFoundError, match="`pip install scipy`, or use the full install") as caught:
        import_from(importer, "from scipy.special import ndtri")
    assert caught.value.name == "scipy"


def test_other_programs_see_no_difference(without):
    without("scipy")
    with pytest.raises(ModuleNotFoundError, match=r"^No module named 'scipy'$"):
        import_from("theirs", "import scipy")
    assert find_spec("scipy") is None


def test_asking_whether_a_library_is_installed_raises_nothing(without):
    assert is_installed("scipy", "numpy")
    without("scipy")
    assert is_installed("numpy")
    assert not is_installed("numpy", "scipy")


def test_the_advice_names_the_packages_that_hold_the_modules():
    holders = packages_distributions()
    for feature in FEATURES:
        required = PROJECT["optional-dependencies"].get(feature.extra, PROJECT["dependencies"])
        for module, package in feature.packages.items():
            assert package in [name.lower().replace("_", "-") for name in holders[module]]
            assert package in names_in(required) or (package, feature.extra) == ("distributed", "dask")
