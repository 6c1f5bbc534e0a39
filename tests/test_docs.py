import re
from pathlib import Path

import pytest

import certiframe

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def code_blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (code,) = code_blocks(ROOT / "docs/python.md", "python")
    exec(code, {})
    assert (tmp_path / "proof.json").exists()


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
    assert len(folders) == 9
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
