"""The ways in which today's surface breaks a released one, each as a sentence."""

import json

from tests.release import surface
from tests.release.calls import CALLS

PARTS = ["names", "results", "commands", "lessons"]
# Defaults that gave wrong results. docs/public-names.md lists each, with the reason.
CORRECTED_DEFAULTS = {"spans=24.5": "spans=52"}

# Lists that may grow. The first kind only at its end, because a program may count places in it.
GROWS_AT_THE_END = {"columns": "column", "fields": "field", "items": "item"}
KEEPS_ITS_ORDER = {"parameters": "parameter"}
IN_ANY_ORDER = {"attributes": "attribute", "attrs": "attrs key", "bases": "base class", "keys": "key"}
NOUNS = GROWS_AT_THE_END | KEEPS_ITS_ORDER | IN_ANY_ORDER | {"choices": "choice"}


def released(release, part):
    """One part of a release's surface.json."""
    text = (release / "surface.json").read_text(encoding="utf-8")
    for wrong, right in CORRECTED_DEFAULTS.items():
        text = text.replace(f'"{wrong}"', f'"{right}"')
    return json.loads(text)[part]


def today(part, old):
    """The same part of today's surface."""
    if part == "names":
        return surface.names(old)
    if part == "results":
        return surface.results([name for name in CALLS if name in old])
    return surface.commands() if part == "commands" else surface.lessons()


def breaks(old, new):
    """What a program written for `old` would miss in `new`."""
    found, lost = [], ()
    for name, facts in old.items():
        if name.startswith(lost):
            continue  # the sentence about its owner says enough
        if name not in new or "error" in new[name]:
            found.append(f"{name} fails with {new[name]['error']}" if name in new else f"{name} is gone.")
            lost += (f"{name}.", f"{name}[", f"{name} ")
        else:
            for key, fact in facts.items():
                found += [f"{name}: {change}." for change in _changes(key, fact, new[name].get(key))]
    return found


def _changes(key, old, new):
    if key == "arguments":
        yield from _arguments(old, new or [])
    elif key == "flags":
        yield from _defaults("flag", _by_name(old), _by_name(new))
        yield from _order("flag", list(_by_name(old)), list(_by_name(new)))
    elif key == "choices" and new is None:
        return  # any value is accepted now
    elif key in NOUNS:
        new = new or []
        yield from (f"the {NOUNS[key]} {item!r} is gone" for item in old if item not in new)
        if key in GROWS_AT_THE_END | KEEPS_ITS_ORDER:
            yield from _order(NOUNS[key], old, new, fixed=key in GROWS_AT_THE_END)
    elif old != new:
        yield f"{key!r} was {old!r} and is now {new!r}"


def _order(noun, old, new, fixed=False):
    if set(old) <= set(new) and old != (new[: len(old)] if fixed else [item for item in new if item in old]):
        yield f"the {noun}s have moved, from ({', '.join(old)}) to ({', '.join(new)})"


def _arguments(old, new):
    yield from _defaults("argument", _by_name(old), _by_name(new))
    yield from (f"{word} is gone" for word in ("*args", "**kwargs") if word in old and word not in new)
    was, now = _positional(old), _positional(new)
    yield from (f"the argument {n!r} is now keyword-only" for n in was if n in _by_name(new) and n not in now)
    yield from _order("argument", was, now, fixed=True)
    if "/" in new and new.index("/") > (old.index("/") if "/" in old else 0):
        yield "an argument can no longer be given by its name"


def _defaults(noun, old, new):
    for name, default in old.items():
        if name not in new:
            yield f"the {noun} {name!r} is gone"
        elif default and not new[name]:
            yield f"the {noun} {name!r} is now required"
        elif default and default != new[name]:
            yield f"the default of {name!r} was {default} and is now {new[name]}"
    yield from (f"the new {noun} {name!r} is required" for name in new if name not in old and not new[name])


def _by_name(words):
    """Each default as text, which is empty for what is required."""
    return dict(word.partition("=")[::2] for word in words if word[0] not in "*/")


def _positional(words):
    return list(_by_name(words[: words.index("*")] if "*" in words else words))
