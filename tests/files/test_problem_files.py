import codecs

import pytest

import certiframe

FAULTS = [
    ("max_compliance =", "max_complience =", ["line 4", "max_complience", "did you mean 'max_compliance'"]),
    (
        '["mid_low", "tip"]',
        '["mid_low", "tipp"]',
        ["line 33", "members.bottom_2.nodes", "did you mean 'tip'"],
    ),
    ("tip = [2, 0]", "tip = [0.9, 0]", ["members.bottom_2", "zero length"]),
    ("E = 210e9", "E = -210e9", ["line 11", "materials.steel.E", "greater than 0"]),
    ("E = 210e9", "E = nan", ["materials.steel.E", "finite"]),
    ("E = 210e9", 'E = "210 GPa"', ["materials.steel.E", "without quotes or units"]),
    ("E = 210e9", "E = true", ["materials.steel.E", "must be a number"]),
    ("E = 210e9\n", "", ["materials.steel.E", "missing"]),
    ("fy = -20000", "fy = -inf", ["cases.main.loads.tip.fy", "finite"]),
    ("fy = -20000", "fz = -20000", ["loads.tip.fz", "space frame"]),
    ("fy = -20000", "fy = 0", ["cases.main", "no load"]),
    ("[cases.main.loads]\ntip = { fy = -20000 }", "", ["cases", "no load"]),
    ('wall_low = "fixed"\nwall_top = "fixed"', "", ["supports", "nothing holds"]),
    ('wall_top = "fixed"', 'wall_top = "fixd"', ["supports.wall_top", "did you mean 'fixed'"]),
    (
        'wall_low = "fixed"\nwall_top = "fixed"',
        'wall_low = "pinned"',
        ["move freely", "wall_low (rz)", "tip (y, rz)"],
    ),
    ("inner_ratio = 0.8", "inner_ratio = 1.2", ["sections.tube.inner_ratio", "below 1"]),
    ("inner_ratio = 0.8", "aspect = 2", ["sections.tube", "takes inner_ratio"]),
    ("inner_ratio = 0.8", "inner_ratio = 0,8", ["line 17", "not valid TOML"]),
    ('section = "tube"', 'section = "tube"\nmin_area = 2\nmax_area = 1', ["exceeds max_area"]),
    ('section = "tube"', 'section = "tube"\nhinges = ["top"]', ["defaults.hinges", "unknown node"]),
    ('section = "tube"', "", ["members.bottom_1", "has no section"]),
    ("tip = [2, 0]", "tip = [2]", ["nodes.tip", "[x, y]"]),
    ("tip = [2, 0]", "tip = [2, 0, 1]", ["nodes.tip", "make them agree"]),
    ('"tip"] }', '"tip"], hinges = ["wall_low"] }', ["bottom_2.hinges", "not an end"]),
    ("[cases.main.loads]", "[cases.main]\nshare = 1\n[cases.main.loads]", ["cases.main.share", "belongs to"]),
    (
        "[cases.main.loads]",
        "[cases.main]\nmax_displacement = 1\ngravity = [0, -9]\n[cases.main.loads]",
        ["max_displacement", "only load is one force"],
    ),
    ("[cases.main.loads]\ntip = { fy", "[cases.main.member_loads]\ntop_3 = { wy", ["unknown member 'top_3'"]),
    ("[defaults]", 'allow_crossing = "no"\n[defaults]', ["allow_crossing", "true or false"]),
    ("[defaults]", "allow_crossing = false\n[defaults]\nmin_area = 1e-5", ["crosses", "neither may vanish"]),
    ("[defaults]", "format = 8\n[defaults]", ["format", "upgrade"]),
    ("max_compliance = 40", "", ["needs a limit"]),
    ('"weight"', '"compliance"', ["max_compliance", "belongs to"]),
]


@pytest.mark.parametrize(("right", "wrong", "expected"), FAULTS)
def test_a_fault_gets_one_message_with_its_place(cli, bracket, right, wrong, expected):
    text = bracket.read_text()
    assert right in text
    bracket.write_text(text.replace(right, wrong))
    done = cli("solve", bracket, "--json")
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    for piece in [str(bracket), *expected]:
        assert piece in done.err


@pytest.mark.parametrize("content", [b"", b"\x00\x01\x02\xff\x81", b"a = " + b"[" * 5000])
def test_junk_is_refused(cli, tmp_path, content):
    (tmp_path / "junk.toml").write_bytes(content)
    done = cli("solve", tmp_path / "junk.toml")
    assert done.status == 2
    assert "junk.toml" in done.err


def test_a_missing_file_is_named(cli, tmp_path):
    assert "absent.toml: cannot be read" in cli("solve", tmp_path / "absent.toml").err


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: f"\ufeff{text}".encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("ü", "u\u0308").encode(),
        lambda text: text.replace(" = ", "\u00a0= ").encode(),
        lambda text: text.replace('"fixed"', '"FIXED"').replace("[nodes]", "[Nodes]").replace("fy", "Fy").encode(),
    ],
)
def test_files_read_the_same_however_they_were_saved(bracket, save):
    clean = bracket.read_text().replace("post_1", "stütze")
    bracket.write_text(clean.replace("stütze", '"stütze"'), encoding="utf-8")
    expected = certiframe.load(bracket)
    bracket.write_bytes(save(clean))
    assert certiframe.load(bracket) == expected


def test_windows_1252_is_read_with_a_warning(bracket):
    bracket.write_bytes(bracket.read_text().replace("post_1", "stütze").encode("cp1252"))
    with pytest.warns(UnicodeWarning, match="line 36"):
        assert "stütze" in certiframe.load(bracket).members


def test_a_problem_built_in_code_equals_one_from_plain_data(cantilever):
    built = certiframe.Problem(
        max_compliance=5,
        defaults={"material": "steel", "section": "round"},
        materials={"steel": certiframe.Material(E=210e9, density=7850)},
        sections={"round": certiframe.Section(shape="circle")},
        nodes={"root": (0, 0), "tip": (2, 0)},
        supports={"root": "Fixed"},
        members={"beam": certiframe.Member(nodes=("root", "tip"))},
        cases={"main": certiframe.LoadCase(loads={"tip": certiframe.Load(fy=-1000)})},
    )
    assert built == certiframe.Problem(**cantilever)
    with pytest.raises(certiframe.InputError, match="density: must be greater than 0"):
        certiframe.Material(E=1, density=0)
