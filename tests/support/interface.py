"""What the installed certiframe offers, as plain data.

To record a release, run this file with that release installed, and save what it prints in tests/data/released.
"""

import argparse
import contextlib
import dataclasses
import enum
import inspect
import io
import json
import shlex
import tempfile
from pathlib import Path

import ezdxf

import certiframe
from certiframe.cli.arguments import build_parser
from certiframe.cli.main import run

NODES, MEMBERS = "name,x,y\na,0,0\nb,3,4\n", "start,end\na,b\n"
# Between them these use every flag. Nothing listens for --scheduler, so the tests of the workers run that one.
COMMANDS = """
--version
--help
schema
example
example illustration > plane.toml
example tower > space.toml
new --out new.toml --force
new grid 3 2 --spacing 1 2 --reach 2 --outline '0,0 3,0 3,4 0,4' --hole '1.4,1 1.6,1 1.5,1.2' --mirror y --out new.toml --force
new building 1 2 --bay-width 5 --storey-height 3 --braced --out new.toml --force
solve plane.toml --json --method branch --gap 0.01 --time-limit 60 --workers 1 --out plane.json --certificate proof.json --report page.html --checkpoint checkpoint.json
solve space.toml --json --gap 10 --out space.json
verify plane.toml proof.json --json
analyze plane.toml --result plane.json --json
analyze space.toml --result space.json --json
sweep plane.toml --json --method local --gap 0.1 --time-limit 60 --workers 1 --from 1 --to 2 --steps 2 --out sweep.csv --plot sweep.svg
sweep plane.toml --limits 1 2 --gap 0.1
relax plane.toml --json --order 2 --basis standard --sparsity min --sparsity-order 1 --heuristic min-fill --upper-bound 9 --sizes-only --write-sdpa relaxation.dat-s
relax plane.toml --json
relax plane.toml --json --arrow --parts 2 --scaling local --certificate relaxed.json
report plane.json --out page.html
draw space.json forces.svg --view axial --case wind
export plane.json schedule.csv frame.dxf frame.stl --scale 1000
import frame.dxf --out new.toml --force --layers groups --tolerance 1e-6 --split
import nodes.csv members.csv
import frame.dxf --unit m --only-layers '*' --skip-blocks '*'
import blocks.dxf --only-blocks frame --skip-layers notes
new portal --span 12 --height 5 --pitch 6 --spacing 5 --out portal.toml --force
new office --bays 1 --storeys 2 --bay-width 5 --storey-height 3 --spacing 5 --out new.toml --force
new truss --span 12 --depth 1 --panels 4 --spacing 5 --pattern warren --out new.toml --force
sections IPE200 --json
solve portal.toml --json --method local --out portal.json
analyze portal.toml --result portal.json --json
sweep portal.toml --json --method local --limit sway --steps 2
"""  # noqa: E501
_JSON_FILES = ("plane.json", "proof.json", "checkpoint.json")
# How a proof is laid out depends on the search. The stored files of each release hold those keys.
_OPAQUE = ("proofs", "steps", "moment_proofs", "mechanisms", "parts")


def python_names():
    """By dotted name: a function's arguments, a class's attributes, or an enumeration's values."""
    return {
        f"{package.__name__}.{name}": _described(getattr(package, name))
        for package in (certiframe, certiframe.poly, certiframe.sdp)
        for name in package.__all__
    }


def _described(thing):
    if inspect.isfunction(thing):
        return {"arguments": _arguments(thing)}
    if issubclass(thing, enum.Enum):
        return {"values": {member.name: member.value for member in thing}}
    if hasattr(thing, "model_fields"):
        keys = {key: field.is_required() for key, field in thing.model_fields.items()}
        return {"arguments": {key: {"required": required} for key, required in keys.items()}, "attributes": list(keys)}
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    own = [name for name in (*vars(thing), *inspect.get_annotations(thing)) if not name.startswith("_")]
    return {"arguments": _arguments(thing), "attributes": sorted({*fields, *own})}


def _arguments(function):
    arguments = {}
    for position, (name, own) in enumerate(inspect.signature(function).parameters.items()):
        arguments[name] = {"required": own.default is own.empty}
        if own.kind is not own.KEYWORD_ONLY:
            arguments[name]["position"] = position
        if own.default is not own.empty:
            arguments[name]["default"] = repr(own.default)
    return arguments


def flags(parser=None, command="certiframe"):
    """By command, each flag with the words that it accepts."""
    found = {command: {}}
    for action in (parser or build_parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, own in action.choices.items():
                found |= flags(own, f"{command} {name}")
        else:
            found[command] |= {flag: list(action.choices or ()) for flag in action.option_strings}
    return found


def output_keys(commands):
    """Runs the commands in a new folder, and gives the keys of the JSON that they print and of the files they save."""
    keys = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("nodes.csv").write_text(NODES)
        Path("members.csv").write_text(MEMBERS)
        _draw_a_block("blocks.dxf")
        for line in commands:
            command, _, target = line.partition(" > ")
            printed = _printed_by(command)
            if target:
                Path(target).write_text(printed, encoding="utf-8")
            if "--json" in command:
                keys[line] = json.loads(printed)
        keys |= {name: json.loads(Path(name).read_text(encoding="utf-8")) for name in _JSON_FILES}
        problems = [
            certiframe.load(name) for name in ("plane.toml", "space.toml", "portal.toml") if Path(name).exists()
        ]
        tables = ("nodes", "members", "cases", "sections", "materials", "combinations", "limits")
        names = {name for problem in problems for table in tables for name in getattr(problem, table)}
        headers = {
            name: Path(name).read_text(encoding="utf-8-sig").split()[0] for name in ("sweep.csv", "schedule.csv")
        }
    paths = {source: sorted(set(_paths(data, names))) for source, data in keys.items()}
    return paths | {name: header.split(",") for name, header in headers.items()}


def _draw_a_block(path):
    drawing = ezdxf.new()
    drawing.blocks.new("frame").add_line((0, 0), (3, 4))
    drawing.modelspace().add_blockref("frame", (0, 0))
    drawing.modelspace().add_line((5, 0), (6, 0), dxfattribs={"layer": "notes"})
    drawing.saveas(path)


def _printed_by(command):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        try:
            status = run(shlex.split(command))
        except SystemExit as stop:
            status = stop.code
    assert status == 0, (command, err.getvalue())
    return out.getvalue()


def _paths(data, names, above=""):
    """Such as `checks.*.stress`, where * is one of the user's names."""
    if isinstance(data, list):
        for item in data:
            yield from _paths(item, names, above)
    elif isinstance(data, dict):
        for key, value in data.items():
            yield (path := above + ("*" if key in names else key))
            if key not in _OPAQUE:
                yield from _paths(value, names, f"{path}.")


if __name__ == "__main__":
    lines = COMMANDS.strip().splitlines()
    print(
        json.dumps(
            {"python": python_names(), "flags": flags(), "commands": lines, "keys": output_keys(lines)}, indent=1
        )
    )
