import re
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from lib._paths import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
GROUPS = PROJECT["dependency-groups"]
WANTED = {
    "requirements.lock": PROJECT["project"]["dependencies"] + GROUPS["build"] + GROUPS["test"],
    "locks/publish.lock": PROJECT["project"]["optional-dependencies"]["publish"],
    "locks/lint.lock": GROUPS["lint"],
}


def lines(lock):
    return (ROOT / lock).read_text().splitlines()


@pytest.mark.parametrize("lock", WANTED)
def test_the_lock_pins_what_pyproject_asks_for(lock):
    pins = {}
    # The other locks hold only what they add to the course's own.
    for line in {*lines(lock), *lines("requirements.lock")}:
        name, version = re.fullmatch(r"([a-z0-9-]+)==([\w.]+)(?: ; [^/]*)?", line).groups()
        pins.setdefault(name, []).append(version)
    for wanted in map(Requirement, WANTED[lock]):
        versions = pins[canonicalize_name(wanted.name)]
        assert all(version in wanted.specifier for version in versions), "Run locks/update.sh."


def test_conda_takes_every_version_from_the_lock():
    python, pip, through_pip = yaml.safe_load((ROOT / "environment.yml").read_text())[
        "dependencies"
    ]
    assert python == PROJECT["project"]["requires-python"].replace(">=", "python=")
    assert (pip, through_pip) == ("pip", {"pip": ["-r requirements.lock", "-e ."]})
