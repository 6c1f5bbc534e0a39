import json
import tomllib
from pathlib import Path

import pytest
from jsonschema import Draft7Validator

import certiframe
from certiframe.files.schema import problem_schema

ROOT = Path(__file__).parents[2]
PROBLEMS = sorted([*ROOT.glob("tests/data/problems/*/*.toml"), *ROOT.glob("src/certiframe/*/*.toml")])
VALIDATOR = Draft7Validator(problem_schema())


def test_the_published_schema_is_current(cli):
    published = (ROOT / "docs/problem.schema.json").read_text()
    assert published == cli("schema").out, "run: certiframe schema > docs/problem.schema.json"
    Draft7Validator.check_schema(json.loads(published))


def test_every_key_is_described_and_no_other_is_allowed():
    assert "null" not in json.dumps(VALIDATOR.schema)
    for table in [VALIDATOR.schema, *VALIDATOR.schema["definitions"].values()]:
        assert table["additionalProperties"] is False
        assert all(key["description"] for key in table["properties"].values())


def test_every_problem_fits():
    assert len(PROBLEMS) > 20
    for path in PROBLEMS:
        assert not list(VALIDATOR.iter_errors(tomllib.loads(path.read_text(encoding="utf-8")))), path


def test_numeric_names_and_a_catalogue_file_fit(cantilever):
    sections = {"rolled": {"shape": "catalogue", "file": "beams.csv"}}
    VALIDATOR.validate(cantilever | {"members": {"1": {"nodes": [1, 2], "group": 3}}, "sections": sections})


def test_units_and_libraries_fit(cantilever):
    data = cantilever | {"units": {"length": "m", "force": "N", "mass": "kg"}}
    data |= {"materials": {"steel": {"library": "S355", "E": "205 GPa"}}}
    data |= {"sections": {"round": {"shape": "catalogue", "library": ["CHS"], "max_height": "12'-6\""}}}
    data |= {"limits": {"sag": {"kind": "deflection", "max": "1/300"}}}
    VALIDATOR.validate(data)
    certiframe.Problem(**data)
    table = {"shape": "catalogue", "file": "a.xlsx", "file_units": "in", "only": ["W"], "columns": {"area": "F"}}
    VALIDATOR.validate(data | {"sections": {"round": table}})


@pytest.mark.parametrize(
    "slip",
    [
        'minimise = "weight"',
        'minimize = "mass"',
        "format = 8",
        'limits.sway = { kind = "drift" }',
        'limits.sway = { kind = "drift", max = 0.01, nodes = ["tip"] }',
        'limits.sway = { kind = "sway", max = 0.01 }',
        'sections.round = { shape = "bar", areas = [] }',
        "max_compliance = 0",
        'allow_crossing = "no"',
        'materials.steel = { E = "210", density = 7850 }',
        "materials.steel = { E = 210e9 }",
        "materials.steel = { E = 210e9, density = 7850, poisson = 3 }",
        'sections.round = { shape = "tube" }',
        'sections.round = { shape = "tube", inner_ratio = 1 }',
        'sections.round = { shape = "rectangle", width = 1, height = 2 }',
        'sections.round = { shape = "circle", file = "beams.csv" }',
        'sections.round = { shape = "catalogue", profiles.a = { area = 1 } }',
        'sections.round = { shape = "circle", library = ["IPE"] }',
        'sections.round = { shape = "catalogue", library = ["IPE"], sheet = "IPE" }',
        'materials.steel = { library = "S356" }',
        'units = { length = "m" }',
        "nodes.root = [0]",
        'supports.root = "clamped"',
        'supports.root = ["u"]',
        'members.beam = { nodes = ["root"] }',
        'members.beam = { nodes = ["root", "tip"], min_area = -1 }',
        'defaults.nodes = ["root", "tip"]',
        "cases.main.loads.tip = { y = -1 }",
    ],
)
def test_the_schema_and_the_reader_refuse_the_same_slips(cantilever, slip):
    data = cantilever | tomllib.loads(slip)
    assert not VALIDATOR.is_valid(data)
    with pytest.raises(certiframe.InputError):
        certiframe.Problem(**data)
