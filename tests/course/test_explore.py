import matplotlib.pyplot as plt
import pytest

from lib.course import explore
from lib.course._explore import TRY_ENDS_VARIABLE, _choices, _panel


def draw(n=2, law="a"):
    plt.subplots(figsize=(1, 1))[1].plot([0, 1 / (n - 5)])


def test_a_range_includes_both_ends_without_rounding_noise():
    assert _choices("x", (-0.3, 0.3, 0.1)) == [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]


def test_ci_draws_each_end_and_each_menu_entry(monkeypatch):
    seen = []

    def record(n=2, law="a"):
        seen.append((n, law))
        draw()

    monkeypatch.setenv(TRY_ENDS_VARIABLE, "1")
    before = plt.get_fignums()
    explore(record, n=(1, 4, 1), law=["a", "b", "c"])
    assert seen == [(2, "a"), (1, "a"), (4, "a"), (2, "b"), (2, "c")]
    assert plt.get_fignums() == before
    with pytest.raises(ZeroDivisionError):
        explore(draw, n=(1, 5, 1))


def test_a_failed_redraw_is_shown_and_the_next_one_recovers():
    row, notice, image = _panel(draw, {"n": [2, 3, 5]}, {"n": 2}, b"first").children
    row.children[0].value = 5
    assert "division by zero" in notice.value and image.value == b"first"
    row.children[0].value = 3
    assert notice.value == "" and bytes(image.value).startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("function", "controls", "message"),
    [
        (draw, {}, "at least one"),
        (draw, {"m": (1, 3, 1)}, "no argument"),
        (draw, {"n": (1, 3)}, "low, high, step"),
        (draw, {"n": (3, 1, 1)}, "low < high"),
        (draw, {"n": (1, 3, 2)}, "default 2"),
        (lambda n: None, {"n": [1]}, "one new figure"),
    ],
)
def test_a_bad_control_is_named(function, controls, message):
    with pytest.raises(ValueError, match=message):
        explore(function, **controls)
