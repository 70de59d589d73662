"""Everything that a program can call, as plain data. Save a release with `python surface.py > COMMIT.json`.

The folder COMMIT holds an instance of each kind, with the result that `wearout solve --json` gave for it.
"""

import dataclasses
import inspect
import json

import typer
from pydantic import BaseModel

import wearout
from wearout.cli import app


def arguments(function):
    """Each argument's way of being passed and, if it has one, its default."""
    described = {}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            described["*" if parameter.kind is parameter.VAR_POSITIONAL else "**"] = {}
            continue
        about = {"required": parameter.default is parameter.empty}
        if parameter.kind is not parameter.KEYWORD_ONLY:
            about["position"] = position
        if parameter.default is None or isinstance(parameter.default, str | int | float):
            about["default"] = parameter.default
        described[parameter.name] = about
    return described


def members(cls):
    """The methods and properties that wearout itself gives a class, with the arguments of each method."""
    described = {}
    for ancestor in reversed(cls.__mro__):
        if not ancestor.__module__.startswith("wearout"):
            continue
        for name in vars(ancestor):
            if not name.startswith(("_", "model_")):
                member = getattr(cls, name)
                described[name] = arguments(member) if inspect.isfunction(member) or inspect.ismethod(member) else {}
    return described


def describe(thing):
    if inspect.isfunction(thing):
        return {"arguments": arguments(thing)}
    if not inspect.isclass(thing):
        return {}
    if issubclass(thing, BaseModel):
        given = {name: {"required": field.is_required()} for name, field in thing.model_fields.items()}
    elif issubclass(thing, Exception) and not dataclasses.is_dataclass(thing):
        given = {}
    else:
        given = arguments(thing)
    bases = [name for name in wearout.__all__ if getattr(wearout, name) in thing.__mro__[1:]]
    bases += ["ValueError"] if issubclass(thing, ValueError) else []
    return {"arguments": given, "members": members(thing), "bases": {name: {} for name in bases}}


def flags(command):
    described = {}
    for position, parameter in enumerate(command.params):
        default = None if parameter.default is None else str(parameter.default)
        about = {"required": parameter.required, "default": default, "repeats": parameter.multiple}
        is_option = parameter.opts[0].startswith("-")
        described[parameter.opts[0] if is_option else f"argument {position + 1}"] = about
    return described


def surface():
    program = typer.main.get_command(app)
    return {
        "names": {name: describe(getattr(wearout, name)) for name in wearout.__all__},
        "commands": {"wearout": flags(program)} | {name: flags(one) for name, one in program.commands.items()},
    }


if __name__ == "__main__":
    sections = []
    for section, entries in surface().items():
        lines = [f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items()]
        sections.append(f'"{section}": {{\n' + ",\n".join(lines) + "\n}")
    print("{\n" + ",\n".join(sections) + "\n}")
