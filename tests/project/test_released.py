from tests.project.surface import released, surface


def test_nothing_released_has_gone():
    now, promised = surface(), released()
    assert len(promised) > 100
    assert not set(promised) - set(now)
    gone = {name: set(parts) - set(now[name]) for name, parts in promised.items()}
    assert not {name: parts for name, parts in gone.items() if parts}
