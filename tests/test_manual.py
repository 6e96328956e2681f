import re
import runpy

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_reference_of_options_is_up_to_date():
    written = runpy.run_path(str(ROOT / "docs" / "write_options.py"))["page"]()
    assert (ROOT / "docs" / "options.md").read_text("utf-8") == written, "Run `make options`."


def test_every_flag_that_the_manual_names_exists():
    known = set(re.findall(r"--[a-z][\w-]+", (ROOT / "docs" / "options.md").read_text("utf-8")))
    known |= {"--help", "--cpu-time", "--mpi", "--pty", "--export", "--ntasks"}
    known |= {"--no-binary", "--force-reinstall"}
    for page in PAGES:
        prose = re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)
        named = set(re.findall(r"(?<![\w(])--[a-z][\w-]*\w", prose))
        assert not named - known, page.name


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text("utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            assert target.exists(), (page.name, link)
            assert not anchor or anchor in anchors_of(target), (page.name, link)
