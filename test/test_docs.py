"""The tutorial's commands run, and the docs' links and lists are whole."""

import csv
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import uav_wpcn_planner as wpcn
from uav_wpcn_planner.cli.main import _COMMANDS, main

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def read(path):
    return path.read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"```.*?```", "", read(page), flags=re.S)


def anchors(page):
    """Return the anchor that GitHub gives each heading."""
    headings = re.findall(r"^#+ (.+)", prose(page), flags=re.M)
    return {re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings}


def test_the_tutorial_leads_from_its_files_to_all_the_data_and_to_missions(tmp_path, monkeypatch):
    shutil.copytree(DOCS / "example", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    page = read(DOCS / "tutorial.md")
    assert read(tmp_path / "site.yaml") in page

    commands = re.findall(r"^(?:\$ )?uav-wpcn (.+)", page.replace("\\\n", " "), flags=re.M)
    for command in commands:
        assert main(shlex.split(command, comments=True)) == 0, command

    sorties = wpcn.load_campaign("campaign.json").sorties
    assert len(sorties) == len(list(tmp_path.glob("campaign-sortie*.plan"))) == 2
    result = json.loads(read(tmp_path / "result.json"))
    ids = [row["id"] for row in csv.DictReader(read(tmp_path / "sensors.csv").splitlines())]
    assert result["collected_bytes"] == pytest.approx(dict.fromkeys(ids, 8000), abs=1)
    for picture in re.findall(r"images/tutorial-(\w+\.png)", page):
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_relative_link_leads_somewhere(page):
    def leads_somewhere(link):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))
    assert [link for link in links if not leads_somewhere(link)] == []


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.+?\]\(docs/(.+?)\)", read(ROOT / "README.md"), flags=re.M)
    assert sorted(listed) == sorted(page.name for page in DOCS.glob("*.md"))


def test_the_public_names_and_the_commands_are_all_documented():
    page = read(DOCS / "python.md")
    names = [*wpcn.__all__, *(f"uav-wpcn {command}" for command in _COMMANDS)]
    assert [name for name in names if not re.search(rf"`{name}\b", page)] == []
