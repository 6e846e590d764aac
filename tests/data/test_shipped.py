import pytest

from lib._paths import DATA
from lib.data import datasets, load


@pytest.mark.parametrize("name", datasets())
def test_each_data_set_loads_and_is_credited(name):
    assert len(load(name)) > 0
    assert f"`{name}.csv`" in (DATA / "README.md").read_text(encoding="utf-8")


def test_the_danish_losses_have_their_published_summary():
    # The figures that the literature on these losses quotes: 109 of 2,167 exceed 10 million kroner.
    losses = load("danish")["loss"]
    assert (losses.size, (losses > 10).sum(), round(losses.max(), 2)) == (2167, 109, 263.25)


def test_a_mistyped_name_gets_a_suggestion():
    with pytest.raises(ValueError, match="Did you mean 'danish'"):
        load("Dansih")
