"""The commands' options and the library's signatures, as flat facts by name."""

import dataclasses
import inspect
import re
import sys
import typing
from importlib import import_module

_METHODS = ("__len__", "__contains__", "__getitem__", "__iter__", "__call__", "_repr_html_")


def options():
    from breathkit.cli.main import build

    tree, facts = build(), {}
    for name, command in {"breathkit": tree, **tree.commands}.items():
        facts[name] = "a command"
        arguments = [one for one in command.params if one.param_type_name == "argument"]
        for one in command.params:
            if one in arguments:
                spellings = [f"argument-{arguments.index(one) + 1}"]
            else:
                spellings = [*one.opts, *one.secondary_opts]
            for spelling in spellings:
                facts |= _option(f"{name} {spelling}", one)
                facts[f"{name} {spelling} synonyms choices"] = spellings
    return facts


def _option(name, one):
    facts = {name: "required" if one.required else f"default {one.default!r}"}
    facts[f"{name} type"] = one.type.name
    facts[f"{name} choices"] = list(map(str, getattr(one.type, "choices", ())))
    for owner, keys in ((one, "nargs multiple is_flag envvar"), (one.type, "min max")):
        facts |= {f"{name} {key}": repr(getattr(owner, key, None)) for key in keys.split()}
    return facts


def signatures():
    facts = {}
    for module in map(import_module, ("breathkit", "breathkit.plugins")):
        for name in module.__all__:
            one, title = getattr(module, name), f"{module.__name__}.{name}"
            facts |= _callable(title, one)
            if inspect.isclass(one):
                facts |= _members(title, one)
    return facts


def _members(title, cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("breathkit")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    facts = {f"{title} is a dataclass": "yes"} if dataclasses.is_dataclass(cls) else {}
    for name in sorted(names):
        if not name.startswith("_") or name in _METHODS:
            member = getattr(cls, name, None)
            if inspect.isfunction(member) or inspect.ismethod(member):
                facts |= _callable(f"{title}.{name}", member)
            else:
                facts[f"{title}.{name}"] = "an attribute"
    return facts


def _callable(title, function):
    facts = {title: "callable"}
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception's
        return facts
    by_place = [one.name for one in parameters if one.kind <= one.POSITIONAL_OR_KEYWORD]
    facts[f"{title} in order"] = by_place
    for one in parameters:
        if one.kind == one.VAR_POSITIONAL:
            facts[f"{title} *"] = "optional"
        elif one.kind == one.VAR_KEYWORD:
            facts |= {f"{title} {name}": "optional" for name in unpacked(function, one)}
        elif one.default is one.empty:
            facts[f"{title} {one.name}"] = "required"
        else:
            facts[f"{title} {one.name}"] = re.sub(" at 0x\\w+", "", f"default {one.default!r}")
    return facts


def unpacked(function, parameter):
    """List the keywords of ``**options: Unpack[TypedDict]``."""
    hint = parameter.annotation
    if isinstance(hint, str):
        hint = eval(hint, vars(sys.modules[inspect.unwrap(function).__module__]))
    return [name for one in typing.get_args(hint) for name in getattr(one, "__annotations__", ())]
