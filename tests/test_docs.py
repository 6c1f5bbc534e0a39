import re
import shlex
from pathlib import Path

import pytest

import certiframe

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def code_blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if code_blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in code_blocks(page, "python"):
        exec(code, names)
    assert names.keys() & {"certiframe", "poly", "sdp"}


@pytest.mark.parametrize("name", ["README.md", "tutorial.md", "choosing-a-limit.md", "figures.md", "long-runs.md"])
def test_commands_run_and_print_what_is_shown(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (page,), printed = [page for page in PAGES if page.name == name], ""
    for line in re.findall(r"(?m)^certiframe (.*)", "".join(code_blocks(page, "sh"))):
        command, _, target = line.partition(" > ")
        done = cli(*shlex.split(command, comments=True))
        assert done.status == 0, line
        printed += done.out
        if target:
            Path(target.strip()).write_text(done.out, encoding="utf-8")
    assert printed
    assert name == "README.md" or all(shown.split(",")[0] in printed for shown in code_blocks(page, "text"))


def test_the_sample_file_is_solved(tmp_path):
    (text,) = code_blocks(ROOT / "docs/problem-file.md", "toml")
    (tmp_path / "sample.toml").write_text(text, encoding="utf-8")
    assert certiframe.solve(certiframe.load(tmp_path / "sample.toml")).status == "optimal"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_folders_import_only_what_the_architecture_allows():
    table = re.findall(r"(?m)^\| `(\w+)` \|.*\|(.*)\|$", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"))
    folders = {folder for folder, _ in table}
    assert folders == {path.parent.name for path in (ROOT / "src/certiframe").glob("*/__init__.py")}
    for folder, rule in table:
        forbidden = folders - {folder} if "any other" in rule else set(re.findall(r"`(\w+)`", rule))
        for module in (ROOT / "src/certiframe" / folder).glob("*.py"):
            imported = set(re.findall(r"(?:from|import) certiframe\.(\w+)", module.read_text(encoding="utf-8")))
            assert not imported & forbidden, module


@pytest.mark.parametrize("page", sorted((ROOT / "docs/examples").glob("*.md")), ids=lambda page: page.name)
def test_worked_examples_give_the_weight_that_their_page_shows(cli, tmp_path, page):
    (commands,), (shown,) = code_blocks(page, "sh"), code_blocks(page, "text")
    (tmp_path / "example.toml").write_text(cli("example", commands.split()[2]).out, encoding="utf-8")
    assert shown.split(",")[0] in cli("solve", tmp_path / "example.toml").out


def test_thinner_walls_cure_the_towers_buckling(cli, tmp_path):
    text = cli("example", "tower").out.replace("inner_ratio = 0.8", "inner_ratio = 0.93")
    (tmp_path / "tower.toml").write_text(text, encoding="utf-8")
    answer = cli("solve", tmp_path / "tower.toml", "--json").json
    assert (answer["warnings"], answer["weight"]) == ([], pytest.approx(65.3554, rel=5e-3))
