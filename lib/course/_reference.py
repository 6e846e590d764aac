"""The reference for `lib`, as Markdown, from the docstrings of each package's public names."""

import importlib
import inspect
import pkgutil
import re
from typing import Any

import lib


def public_packages() -> list[str]:
    found = pkgutil.iter_modules(lib.__path__)
    return [f"lib.{module.name}" for module in found if not module.name.startswith("_")]


def reference_page(package: str) -> str:
    module = importlib.import_module(package)
    parts = [f"# {package}", _markdown(module.__doc__ or "")]
    for name in module.__all__:
        thing = getattr(module, name)
        parts.append(f"## {name}")
        if not callable(thing):
            parts.append(f"```python\n{name} = {thing!r}\n```")
            continue
        parts += [f"```python\n{name}{_signature(thing)}\n```", _markdown(thing.__doc__ or "")]
        if inspect.isclass(thing):
            parts += _members(thing)
    return "\n\n".join(parts) + "\n"


def _members(cls: type) -> list[str]:
    """Describe the methods of a class, leaving those of a public base class to that class."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("lib.")]
    bases = [base for base in ours[1:] if not base.__name__.startswith("_")]
    parts = [f"It also has the methods of `{base.__name__}`." for base in bases[:1]]
    for name in dir(cls):
        if name.startswith("_") or any(hasattr(base, name) for base in bases):
            continue
        member = getattr(cls, name)
        owner = next(base for base in cls.__mro__ if name in vars(base))
        if owner in ours and (callable(member) or hasattr(member, "__get__")):
            call = _signature(member) if callable(member) else ""
            text = _markdown(inspect.getdoc(member) or "")
            if text or call:
                parts.append(f"**`.{name}{call}`**\n{text}")
    return parts


def _signature(thing: Any) -> str:
    """The call without its annotations, which are mostly ArrayLike and hide the names."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:  # An exception class has none.
        return ""
    shown = [each for each in parameters if each.name != "self" and each.name[0] != "_"]
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in shown]))


def _markdown(docstring: str) -> str:
    paragraphs = []
    for paragraph in inspect.cleandoc(docstring).split("\n\n"):
        prose, prompt, example = paragraph.partition(">>> ")
        if prose.startswith("  "):
            paragraphs.append(f"```text\n{prose}\n```")
        else:
            # Outside backticks these characters are arithmetic, not markup.
            pattern = r"`[^`]*`|([*_$<\[\\])"
            paragraphs.append(re.sub(pattern, lambda m: f"\\{m[1]}" if m[1] else m[0], prose))
        if example:
            paragraphs.append(f"```pycon\n{prompt}{example}\n```")
    return "\n\n".join(paragraphs)
