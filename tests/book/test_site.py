"""The static site: built from a copy of the project with a few additions, and read in Chromium."""

import functools
import html
import http.server
import io
import os
import re
import shutil
import subprocess
import sys
import threading
import zipfile
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from headless import chromium, local_page
from nbformat.v4 import new_markdown_cell, new_notebook

import swiptfog_lib as sf

ROOT = Path(__file__).parents[2]
PACKAGES = ("swiptfog_lib", "swiptfog_course")
pytestmark = pytest.mark.slow
PHONE = {"width": 360, "height": 740}
ADDED_CHAPTER = r"""# An added chapter

See [the front page](../README.md) and [a master](../instructor/source/lab1/lab1_link_budget.ipynb).

$$\begin{aligned} a &= b \\ c &= d \end{aligned} \tag{Z}$$

It cites (Z) and (7), but not (77), f(7), `(7)` or $(7)$.
"""
ADDED_FUNCTION = '''
def added():
    """Give ``|h|²`` for ``x_``, as in equation (7).

    Parameters
    ----------
    first : float
        One entry.

    Raises
    ------
    AccuracyError
        Always.
    """

__all__ += ["added"]
'''


def build(project):
    environment = os.environ | {"PYTHONPATH": str(project)}
    command = [sys.executable, "-X", "utf8", "-m", "book"]
    return subprocess.run(
        command, cwd=project, env=environment, capture_output=True, encoding="utf-8"
    )


def copy(project, *names):
    for name in names:
        shutil.copytree(ROOT / name, project / name, ignore=shutil.ignore_patterns("__pycache__"))


@pytest.fixture(scope="module")
def site(require, tmp_path_factory):
    require("myst_nb")
    project = tmp_path_factory.mktemp("site") / "my [2] workbook, Ávila"
    copy(project, "book", "docs", "instructor", "notebooks", "tests", *PACKAGES)
    for file in filter(Path.is_file, ROOT.iterdir()):
        shutil.copy(file, project)
    chapter = new_notebook(cells=[new_markdown_cell(ADDED_CHAPTER)])
    nbformat.write(chapter, project / "notebooks" / "01z_added.ipynb")
    shutil.copy(min(ROOT.glob("instructor/source/*/*.ipynb")), project / "notebooks" / "mine.ipynb")
    (project / "docs" / "added.md").write_text("# An added page\n")
    with (project / "swiptfog_lib" / "__init__.py").open("a", encoding="utf-8") as library:
        library.write(ADDED_FUNCTION)
    done = build(project)
    assert done.returncode == 0, done.stderr
    return project / "build" / "book"


@pytest.fixture(scope="module")
def pages(site):
    return {path: path.read_text("utf-8") for path in sorted(site.rglob("*.html"))}


@pytest.fixture(scope="module")
def address(site):
    """Below the server's root, as on a host that many projects share."""

    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    handler = functools.partial(Quiet, directory=site.parent)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/book/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser(require):
    with chromium(require) as opened:
        yield opened


@pytest.fixture
def page(browser):
    """A phone's window. An outside request, a missing file or a script's error fails the test."""
    faults = []
    page = local_page(browser, faults, viewport=PHONE)
    page.on("pageerror", lambda error: faults.append(f"{page.url}: {error}"))
    page.on("response", lambda reply: reply.status >= 400 and faults.append(reply.url))
    yield page
    page.close()
    assert [fault for fault in faults if not fault.endswith("favicon.ico")] == []


def test_the_menu_has_every_page_in_order(site, pages):
    menu = re.findall(r'toctree-l1"><a [^>]*href="([^"]+)\.html"', pages[site / "index.html"])
    project = site.parents[1]
    chapters, labs, manual = (
        sorted(path.relative_to(project).with_suffix("").as_posix() for path in project.glob(files))
        for files in ("notebooks/[0-9]*.ipynb", "notebooks/labs/*.ipynb", "docs/*.md")
    )
    assert menu[: len(chapters + labs)] == chapters + labs
    assert menu[menu.index("notebooks/01z_added") + 1].startswith("notebooks/02_")
    assert sorted(name for name in menu if name.startswith("docs/")) == manual
    assert menu.index("docs/installing") < menu.index("docs/development") < menu.index("docs/added")


def test_every_link_leads_to_a_file_and_its_anchor(pages):
    broken = []
    for path, text in pages.items():
        for link in re.findall(r'<[^<>]* (?:href|src)="([^"]+)"', text):
            url = urlsplit(html.unescape(link))
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            anchored = not url.fragment or f'id="{unquote(url.fragment)}"' in pages.get(target, "")
            if not url.scheme and not (target.is_file() and anchored):
                broken.append((path.name, link))
    assert broken == []


def test_no_line_of_a_solution_is_published(site):
    def lines(pattern):
        notebooks = (nbformat.read(path, 4) for path in ROOT.glob(pattern))
        sources = (cell.source for notebook in notebooks for cell in notebook.cells)
        return {line.strip() for source in sources for line in source.splitlines()}

    public = "\n".join(lines("notebooks/[0-9]*.ipynb") | lines("notebooks/labs/*.ipynb"))
    masters = lines("instructor/source/*/*.ipynb")
    secret = [line for line in masters if len(line) > 40 and line not in public]
    assert len(secret) > 50
    files = [path for path in site.rglob("*") if path.suffix in (".html", ".txt", ".js", ".md")]
    text = html.unescape(re.sub("<[^<>]+>", "", "".join(p.read_text("utf-8") for p in files)))
    assert "YOUR CODE HERE" in text
    assert [line for line in secret if line in text] == []


def test_the_downloads_are_the_published_notebooks_and_nothing_else(site, pages):
    folder = site.parents[1] / "notebooks"
    public = [*folder.glob("[0-9]*.ipynb"), *folder.glob("labs/*.ipynb")]
    expected = {f"notebooks/{p.relative_to(folder).as_posix()}": p.read_bytes() for p in public}
    assert {
        p.relative_to(site).as_posix(): p.read_bytes() for p in site.rglob("*.ipynb")
    } == expected
    for name in expected:
        assert f'href="{Path(name).name}" download' in pages[(site / name).with_suffix(".html")]

    archive = zipfile.ZipFile(site / "swiptfog-workbook.zip")
    wheel_name = f"swiptfog-{sf.__version__}-py3-none-any.whl"
    wheel = zipfile.ZipFile(io.BytesIO(archive.read(f"swiptfog-workbook/{wheel_name}")))
    for files in (archive, wheel):
        names = {name.partition("/")[2]: name for name in files.namelist()}
        assert {n: files.read(full) for n, full in names.items() if ".ipynb" in n} == expected
        assert {"notebooks/data/hall.mat", "notebooks/glossary.md"} <= set(names)
        assert not [name for name in names if "instructor" in name or "__pycache__" in name]
    assert wheel_name in archive.read("swiptfog-workbook/README.txt").decode()
    front = pages[site / "index.html"]
    assert 'href="swiptfog-workbook.zip" download' in front and wheel_name in front


def test_every_figure_has_its_own_caption_and_description(site, pages):
    chapters = "".join(text for path, text in pages.items() if path.parent.name == "notebooks")
    images = re.findall(r'<img alt="([^"]*)"[^>]* src="[^"]*_images/([^"]*)"', chapters)
    descriptions, files = map(set, zip(*images, strict=True))
    assert len(images) == chapters.count("<figcaption>") and len(descriptions) == len(files) > 50
    assert min(map(len, descriptions)) > 40 and not any("_images" in d for d in descriptions)


def test_a_cited_equation_links_to_where_it_is_displayed(page, address):
    page.goto(f"{address}notebooks/01z_added.html")
    links = page.locator("p", has_text="It cites").locator("a")
    assert links.all_inner_texts() == ["(Z)", "(7)"]
    links.last.click()
    assert page.url.endswith("02_semidefinite_relaxation.html#equation-7")
    page.locator("div.math#equation-7").wait_for()


def test_code_can_be_copied(page, address):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.goto(f"{address}notebooks/00_start_here.html")
    page.locator(".cell_input button.copybtn").first.click(force=True)
    cells = nbformat.read(ROOT / "notebooks" / "00_start_here.ipynb", 4).cells
    code = next(cell.source for cell in cells if cell.cell_type == "code")
    assert page.evaluate("navigator.clipboard.readText()").strip() == code
    assert page.locator(".cell_output button.copybtn").count() == 0


def test_the_reference_has_every_public_name(site, pages):
    reference = "".join(text for path, text in pages.items() if path.parent.name == "reference")
    names = ["added", "physics.sinr", "SweepResult.summary", "Solution.gap"]
    names += [name for name in sf.__all__ if callable(getattr(sf, name))]
    for part in ("plots", "widgets", "labs"):
        names += [f"{part}.{name}" for name in getattr(sf, part).__all__]
    assert [name for name in names if f'id="swiptfog_lib.{name}"' not in reference] == []
    assert re.search(r'id="[\w.]+\.Model\.solve"', reference)


def test_a_docstring_is_shown_with_its_sections_and_links(page, address):
    page.goto(f"{address}reference/sf.html")
    text = page.locator('[id="swiptfog_lib.added"] + dd')
    assert text.locator("p").all_inner_texts() == [
        "Give |h|² for x_, as in equation (7).",
        "first (float) – One entry.",
        "AccuracyError – Always.",
    ]
    assert text.locator("a").last.get_attribute("href") == "#swiptfog_lib.AccuracyError"


def test_every_page_renders_and_fits_a_phone(site, pages, page, address):
    faults, formulas = {}, 0
    for name in (path.relative_to(site).as_posix() for path in pages):
        page.goto(address + name)
        found = page.evaluate(
            r"""async () => {
                await window.MathJax?.startup.promise;
                const article = document.querySelector("article");
                const all = (selector) => [...article.querySelectorAll(selector)];
                const open = all("details[open]").length;
                all("details").forEach((details) => (details.open = true));
                const prose = article.cloneNode(true);
                prose.querySelectorAll("pre, code, script, .math").forEach((node) => node.remove());
                const stretch = (i) => (i.width / i.height) * (i.naturalHeight / i.naturalWidth);
                const errors = "mjx-merror, mjx-mtext[style*=red], .math:not(:has(mjx-container))";
                return {
                    formulas: all("mjx-container").length,
                    unfolded: open,
                    "bad maths": all(errors).map((node) => node.textContent).join(),
                    "raw markup": prose.textContent.match(/.{0,30}(\$|```|\]\().{0,30}/g),
                    "bad images": all("img").some((i) => !(Math.abs(stretch(i) - 1) < 0.03)),
                    "too wide": document.documentElement.scrollWidth > innerWidth,
                };
            }"""
        )
        formulas += found.pop("formulas")
        faults |= {(name, kind): value for kind, value in found.items() if value}
    assert faults == {}
    assert formulas > 500


def test_answers_unfold_and_widgets_are_pictured(site, page):
    """From the folder itself, with no server."""
    page.goto((site / "notebooks" / "07_explorer.html").as_uri())
    answer = page.locator("details", has=page.locator("summary", has_text="Answer")).first
    assert not answer.locator("p").first.is_visible()
    answer.locator("summary").click()
    assert answer.locator("p").first.is_visible()
    assert page.locator("figure", has_text="still picture").locator("img").first.is_visible()
    assert not page.locator("details.hide pre").last.is_visible()


def test_search_finds_prose_and_names(page, address):
    for words, target in (("Lambert", "03_lambert_w"), ("solve_oot", "swiptfog_lib.solve_oot")):
        page.goto(f"{address}search.html?q={words}")
        page.locator(f'ul.search a[href*="{target}"]').first.wait_for()


@pytest.mark.parametrize(
    "setting", [(0, 20, 2), (-10, 1, 5), (7.5, 50, 0.5), (30, 100, 0.1)], ids=str
)
def test_the_sliders_show_what_the_library_solves(site, page, setting):
    page.goto((site / "notebooks" / "07_explorer.html").as_uri())
    table = page.locator("#web-explorer tbody")
    at_start = table.inner_text()
    labels = {"SINR target γ": "dB", "task size D": "kbit", "frame time T": "s"}
    for (label, unit), value in zip(labels.items(), setting, strict=True):
        slider = page.get_by_role("slider", name=label)
        slider.press("Home")
        for _ in range(int(slider.get_attribute("max"))):
            if slider.get_attribute("aria-valuetext") != f"{value} {unit}":
                slider.press("ArrowRight")
        assert slider.get_attribute("aria-valuetext") == f"{value} {unit}"
        assert "NaN" not in page.get_by_role("img", name=f"against the {label}").inner_html()

    scenario = sf.Scenario(sinr_db=setting[0], task_bits=1e3 * setting[1], frame_time=setting[2])
    rows = [row.locator("td").all_inner_texts() for row in table.locator("tr").all()]
    assert len(rows) == 4
    for mode, energy, sent in rows:
        try:
            solution = sf.solve_fot(scenario, sf.draw_channels(seed=13), mode=mode.strip())
        except sf.InfeasibleError:
            assert (energy, sent) == ("infeasible", "")
            continue
        assert float(energy.removesuffix(" J")) == pytest.approx(solution.energy, rel=1e-3)
        kbit = [float(part) for part in sent.split(",")]
        assert kbit == pytest.approx(solution.offloaded_bits / 1e3, abs=0.06)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    page.get_by_role("button", name="Reset").click()
    assert table.inner_text() == at_start


def test_a_warning_fails_the_build_and_spares_the_last_site(require, tmp_path):
    require("myst_nb")
    copy(tmp_path, "book", *PACKAGES)
    (tmp_path / "README.md").write_text("# Front\n\n[Gone](docs/gone.md)\n")
    last = tmp_path / "build" / "book" / "index.html"
    last.parent.mkdir(parents=True)
    last.write_text("last")
    done = build(tmp_path)
    assert done.returncode == 1 and "docs/gone" in done.stderr
    assert set((tmp_path / "build").rglob("*")) == {last.parent, last}
    assert last.read_text() == "last"
