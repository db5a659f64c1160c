"""What a user's program can see of gridlab, as plain data: for each name, a dict of facts.

Nothing here notes where a thing is defined, its annotations or its docstring, because those may change.
"""

import ast
import dataclasses
import inspect
import json
from importlib import import_module
from pathlib import PurePath

import click
import pandas as pd

from tests.release.calls import CALLS, Toys

OPERATORS = {"__call__", "__contains__", "__getitem__", "__iter__", "__len__"}


def find(name):
    """The object with a dotted name."""
    module, _, last = name.rpartition(".")
    return getattr(import_module(module), last)


def names(wanted):
    """Those of the wanted functions, classes and constants that exist."""
    found = {}
    for name in wanted:
        try:
            value = find(name)
        except (ImportError, AttributeError):
            continue
        if inspect.isclass(value) and issubclass(value, BaseException):
            found[name] = {
                "bases": [base.__name__ for base in value.__mro__ if base.__module__ == "builtins"]
            }
        elif inspect.isclass(value) or inspect.isroutine(inspect.unwrap(value)):
            found[name] = {"arguments": _arguments(value)}
        elif isinstance(value, list | tuple | dict):
            found[name] = {"items": list(value)}
        else:
            found[name] = _table(value)
    return found


def results(wanted=CALLS):
    """What the wanted calls return."""
    found, toys = {}, Toys()
    for name in wanted:
        try:
            found |= _result(name, CALLS[name](toys))
        except Exception as error:  # so that one broken call does not hide the others
            found[name] = {"error": f"{type(error).__name__}: {error}"}
    return found


def commands():
    """The command, its subcommands and their flags."""
    main = find("gridlab.cli.main")
    context = click.Context(main, **main.context_settings)
    every = {f"gridlab {name}": main.get_command(context, name) for name in main.list_commands(context)}
    found = {}
    for name, command in ({"gridlab": main} | every).items():
        found[name] = {"arguments": [], "flags": []}
        for parameter in command.get_params(context):
            info = parameter.to_info_dict()
            default = "" if parameter.required else f"={_shown(info['default'])}"
            facts = {"takes": 0 if info.get("is_flag") else parameter.nargs}
            facts |= {"repeats": True} if parameter.multiple else {}
            facts |= {"choices": list(info["type"]["choices"])} if "choices" in info["type"] else {}
            if isinstance(parameter, click.Argument):
                word = parameter.human_readable_name.strip("[].")
                found[name]["arguments"].append(word + default)
                found[f"{name} {word}"] = facts
            else:
                for flag in sorted(parameter.opts + parameter.secondary_opts):
                    found[name]["flags"].append(flag + default)
                    found[f"{name} {flag}"] = facts
    return found


def lessons():
    """The parameters of each lesson. Their values are left out, because a lesson may change them."""
    found = {}
    for path in sorted(find("gridlab.paths.NOTEBOOKS").glob("[0-9][0-9]_*.ipynb")):
        cells = json.loads(path.read_bytes())["cells"]
        tagged = ["".join(c["source"]) for c in cells if "parameters" in c["metadata"].get("tags", [])]
        lines = [line for line in ast.parse("\n".join(tagged)).body if isinstance(line, ast.Assign)]
        found[path.stem] = {"parameters": [line.targets[0].id for line in lines]}
    return found


def _arguments(function):
    """As in a `def`: "name" or "name=default", with the marks "/" and "*"."""
    signature = inspect.signature(function)
    words = []
    for p in signature.parameters.values():
        if p.kind == p.VAR_POSITIONAL:
            words += ["*args", "*"]
        elif p.kind == p.VAR_KEYWORD:
            words.append("**kwargs")
        elif not p.name.startswith("_"):
            if p.kind == p.KEYWORD_ONLY and "*" not in words:
                words.append("*")
            words.append(p.name if p.default is p.empty else f"{p.name}={_shown(p.default)}")
            if p.kind == p.POSITIONAL_ONLY:
                words = [word for word in words if word != "/"] + ["/"]
    return words


def _shown(default):
    """A default by its value alone: 1 is 1.0, a list is a tuple, a path is its text, and a function its name."""
    if inspect.isroutine(default):
        return default.__name__
    if isinstance(default, list | tuple):
        return f"({', '.join(map(_shown, default))})"
    if isinstance(default, PurePath):
        return repr(default.as_posix())
    return repr(int(default) if isinstance(default, float) and default.is_integer() else default)


def _table(value):
    if isinstance(value, pd.DataFrame):
        facts = {"type": "DataFrame", "columns": list(map(str, value.columns))}
        facts["column axis"] = list(filter(None, value.columns.names))
    elif isinstance(value, pd.Series):
        facts = {"type": "Series", "name": value.name}
    else:
        return {}
    facts |= {"index": list(filter(None, value.index.names)), "attrs": list(value.attrs)}
    return {key: fact for key, fact in facts.items() if fact}


def _result(name, value):
    if isinstance(value, pd.DataFrame | pd.Series):
        return {name: _table(value)}
    if isinstance(value, dict):
        return {name: {"keys": [key for key in value if isinstance(key, str)]}}
    found = {name: {}}
    if isinstance(value, tuple):
        found[name]["length"] = len(value)  # a program may unpack it, so it cannot grow
        found |= {f"{name}[{n}]": _table(part) for n, part in enumerate(value) if _table(part)}
    fields = getattr(value, "_fields", [])
    if dataclasses.is_dataclass(value):
        fields = [field.name for field in dataclasses.fields(value)]
    if fields:
        found[name]["fields"] = [field for field in fields if not field.startswith("_")]

    # What a class inherits from another package, such as ipywidgets, is not ours to promise.
    ours = [base for base in type(value).__mro__ if base.__module__.split(".")[0] == "gridlab"]
    members = {*fields, *getattr(value, "__dict__", ()), *(member for base in ours for member in vars(base))}
    for member in sorted(members):
        if member.startswith("_") and member not in OPERATORS:
            continue
        held = getattr(value, member)
        if inspect.isroutine(inspect.unwrap(held)):
            found[f"{name}.{member}"] = {"arguments": _arguments(held)}
        else:
            found[name].setdefault("attributes", []).append(member)
            # Only tables are opened. Any other object may be internal; if it is not, it has its own call.
            if facts := _table(held):
                found[f"{name}.{member}"] = facts
    return found
