"""What readers may rely on. `python -m tests.project.surface` adds what is new to released.json."""

import importlib
import inspect
import json
from pathlib import Path

from lib.course._chapters import all_notebooks, number
from lib.course._cli import _parser
from lib.course._keys import chapter_keys
from lib.course._reference import public_packages
from lib.data import datasets, load

RELEASED = Path(__file__).with_name("released.json")


def arguments(function):
    """Each argument's name, after its position if a caller may use that."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # An exception class has no signature.
        return []
    return [
        each.name if each.kind is each.KEYWORD_ONLY else f"{place}:{each.name}"
        for place, each in enumerate(parameters)
        if not each.name.startswith("_")
    ]


def names(package):
    module = importlib.import_module(package)
    for name in module.__all__:
        thing = getattr(module, name)
        parts = arguments(thing) if callable(thing) else []
        if inspect.isclass(thing):
            for member in sorted({*dir(thing), *getattr(thing, "__dataclass_fields__", ())}):
                if not member.startswith("_") and not hasattr(Exception, member):
                    method = getattr(thing, member, None)
                    found = arguments(method) if inspect.isfunction(method) else []
                    parts += [f".{member}", *(f".{member}({each})" for each in found[1:])]
        yield f"{package}.{name}", parts


def surface():
    found = {name: parts for package in public_packages() for name, parts in names(package)}
    found |= {f"data {name}": list(load(name).columns) for name in datasets()}
    for path in all_notebooks():
        found[f"chapter {path.stem}"] = list(chapter_keys(number(path)))
    for name, command in _parser()._subparsers._group_actions[0].choices.items():
        found[f"course {name}"] = list(command._option_string_actions)
    return found


def released():
    return {name: parts.split() for name, parts in json.loads(RELEASED.read_text()).items()}


if __name__ == "__main__":
    merged = released()
    for name, parts in surface().items():
        merged[name] = list(dict.fromkeys(merged.get(name, []) + parts))
    lines = {name: " ".join(parts) for name, parts in sorted(merged.items())}
    RELEASED.write_text(json.dumps(lines, indent=0) + "\n")
