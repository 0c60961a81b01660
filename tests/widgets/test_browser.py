"""The sliders in a real JupyterLab, driven by a headless browser."""

import json
import os
import re
import secrets
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from headless import chromium

import swiptfog_lib as sf

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PATIENCE = 180  # seconds; only a failure waits this long
SCENARIO, CHANNELS = sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13)
SETUP = """import swiptfog_lib as sf
scenario, channels = sf.Scenario(task_bits=20e3), sf.draw_channels(seed=13)"""
SETTINGS = {
    "apputils-extension:notification": {"fetchNews": "false", "checkForUpdates": False},
    # Otherwise the cells that are scrolled out of sight are not in the page.
    "notebook-extension:tracker": {"windowingMode": "none"},
}


@pytest.fixture(scope="module")
def browser(require):
    with chromium(require) as launched:
        yield launched


@pytest.fixture(scope="module")
def lab(browser, tmp_path_factory):
    """A JupyterLab that keeps all its files in a temporary folder: its notebooks and address."""
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex(16)
    (home / "notebooks").mkdir()
    for plugin, values in SETTINGS.items():
        path = home / "config/lab/user-settings/@jupyterlab" / plugin.replace(":", "/")
        path.parent.mkdir(parents=True)
        path.with_suffix(".jupyterlab-settings").write_text(json.dumps(values))
    folders = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "IPYTHONDIR": "ipython",
    }
    environment = os.environ | {name: str(home / folder) for name, folder in folders.items()}
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"),
        *("--ip=127.0.0.1", "--port=0", "--expose-app-in-browser"),
        "--LabApp.extension_manager=readonly",
        f"--ServerApp.root_dir={home / 'notebooks'}",
    ]
    environment |= {"JUPYTER_TOKEN": token, "PYTHONPATH": str(ROOT)}
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
    try:
        port = wait_for_port(server, home)
        yield home / "notebooks", f"http://127.0.0.1:{port}/lab/tree/{{}}?reset&token={token}"
    finally:
        server.terminate()  # It shuts its kernels down first.
        try:
            server.wait(60)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()


def wait_for_port(server, home):
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        if found := re.search(r"http://127\.0\.0\.1:([1-9]\d*)/", (home / "log").read_text()):
            return found[1]
        time.sleep(0.2)
    pytest.fail(f"JupyterLab did not start:\n{(home / 'log').read_text()}")


@pytest.fixture
def run(browser, lab, request):
    """Open a notebook, or a new one made of these cells, and start all its cells."""
    folder, address = lab
    page = browser.new_page(viewport={"width": 1280, "height": 720}, device_scale_factor=2)
    page.set_default_timeout(1000 * PATIENCE)

    def start(*cells, notebook=None):
        notebook = notebook or nbformat.v4.new_notebook(
            cells=[nbformat.v4.new_code_cell(cell) for cell in (SETUP, *cells)],
            metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
        )
        name = f"{request.node.name}.ipynb"
        nbformat.write(notebook, folder / name)
        page.goto(address.format(name))
        wait_for_kernel(page)
        command(page, "notebook:run-all-cells")
        return page

    yield start
    page.evaluate("() => window.jupyterapp?.serviceManager.sessions.shutdownAll()")
    page.close()


def wait_for_kernel(page):
    page.wait_for_function(
        """() => {
            const notebook = window.jupyterapp?.shell.currentWidget;
            const kernel = notebook?.sessionContext?.session?.kernel;
            return kernel?.connectionStatus === "connected" && kernel.status === "idle";
        }"""
    )


def wait_for_all_cells(page):
    """Until the last code cell has been run by this kernel, and none has failed."""
    page.wait_for_function(
        """() => {
            const cells = jupyterapp.shell.currentWidget.content.widgets.map(cell => cell.model);
            const last = cells.findLast(cell => cell.type === "code" && cell.sharedModel.source);
            return last.executionCount || document.querySelector("[data-mime-type$='.error']");
        }"""
    )
    assert page.locator("[data-mime-type$='.error'], [data-mime-type$='.stderr']").count() == 0


def expect(locator):
    from playwright.sync_api import expect

    expect.set_options(timeout=1000 * PATIENCE)
    return expect(locator)


def shows(widget, words):
    expect(widget.get_by_role("status")).to_contain_text(words)


def widget_with(page, label):
    return page.locator(".jp-OutputArea-output", has=page.locator(f".widget-label:text('{label}')"))


def handle(widget, label):
    return widget.get_by_role("slider", name=label)


def press(widget, label, key, times=1):
    for _ in range(times):
        handle(widget, label).press(key)


def type_in(widget, label, text):
    box = widget.get_by_role("textbox", name=label)
    box.fill(text)
    box.press("Enter")
    return box


def command(page, name):
    page.evaluate("name => { jupyterapp.commands.execute(name); }", name)


def notices(page):
    return page.get_by_text("These sliders are not running").locator("visible=true")


def settle(stepper, iteration):
    """Wait for the kernel to answer all earlier messages, by sending it one more."""
    type_in(stepper, "outer iteration", str(iteration))
    shows(stepper, f"Iteration {iteration} of")


def dots_per_pixel(images):
    return images.evaluate_all("all => all.map(img => img.naturalWidth / img.width)")


def picture(widget):
    """The bytes that the browser shows."""
    script = "async img => [...new Uint8Array(await (await fetch(img.src)).arrayBuffer())]"
    return bytes(widget.locator("img.widget-image").first.evaluate(script))


def energy(**changes):
    return f"Energy {sf.solve_fot(SCENARIO.replace(**changes), CHANNELS).energy:.5g} J"


def test_chapter_07_follows_its_sliders(run):
    chapter = nbformat.read(ROOT / "notebooks/07_explorer.ipynb", 4)
    for cell in chapter.cells:
        if cell.cell_type == "code":  # So that nothing on the page is left from an earlier run.
            cell.update(outputs=[], execution_count=None)
    page = run(notebook=chapter)
    wait_for_all_cells(page)
    explorer = widget_with(page, "SINR target γ")
    shows(explorer, energy())
    first = picture(explorer)
    assert first.startswith(b"\x89PNG")

    # Run All ends at the sliders, and the explorer fits, with the sliders beside the picture.
    whole, tiles = explorer.locator(".sf-live"), explorer.locator(".sf-tiles")
    expect(whole).to_be_in_viewport(ratio=1)
    assert handle(explorer, "frame time T").bounding_box()["x"] < tiles.bounding_box()["x"]
    expect(handle(explorer, "antennas")).to_be_hidden()
    assert min(dots_per_pixel(page.locator(".jp-OutputArea img:visible"))) >= 1.99
    gaps = page.locator("details").first.evaluate(
        """answer => {
            const [above, own, below] = [answer.previousElementSibling, answer,
                answer.nextElementSibling].map(node => node.getBoundingClientRect());
            return [own.top - above.bottom, below.top - own.bottom];
        }"""
    )
    assert 0 <= 2 * gaps[0] < gaps[1]

    press(explorer, "SINR target γ", "ArrowRight", 5)
    shows(explorer, energy(sinr_db=5))
    press(explorer, "task size D", "ArrowRight", 10)
    shows(explorer, energy(sinr_db=5, task_bits=30e3))
    press(explorer, "frame time T", "ArrowLeft", 5)
    shows(explorer, energy(sinr_db=5, task_bits=30e3, frame_time=1.5))
    assert picture(explorer) != first
    expect(handle(explorer, "task size D")).to_have_attribute("aria-valuetext", "30 kbit")

    # A drag makes moves faster than the kernel draws them, and the last one must win.
    handle(explorer, "task size D").hover()
    start = handle(explorer, "task size D").bounding_box()
    page.mouse.down()
    page.mouse.move(start["x"] + 250, start["y"], steps=60)
    page.mouse.up()
    shows(explorer, energy(sinr_db=5, task_bits=100e3, frame_time=1.5))

    explorer.get_by_role("button", name="Pin this view").click()
    type_in(explorer, "task size D", "50 kbit")
    shows(explorer, energy(sinr_db=5, task_bits=50e3, frame_time=1.5))
    shows(explorer, "Pinned (task size D = 100 kbit)")
    type_in(explorer, "task size D", "12.5")  # between two stops
    shows(explorer, energy(sinr_db=5, task_bits=12.5e3, frame_time=1.5))
    expect(handle(explorer, "task size D")).to_have_attribute("aria-valuetext", "12.5 kbit")
    press(explorer, "task size D", "ArrowRight")
    shows(explorer, energy(sinr_db=5, task_bits=13e3, frame_time=1.5))
    box = type_in(explorer, "task size D", "5 Mbit")
    expect(explorer.get_by_role("alert")).to_contain_text("from 1 kbit to 100 kbit")
    expect(box).to_have_value("13 kbit")
    press(explorer, "task size D", "End")  # The added stop has shifted the last one.
    shows(explorer, energy(sinr_db=5, task_bits=100e3, frame_time=1.5))

    explorer.get_by_role("button", name="More controls").click()
    press(explorer, "antennas", "ArrowLeft", 5)
    shows(explorer, "Lower the SINR target γ")
    assert whole.bounding_box()["height"] <= 600
    explorer.get_by_role("button", name="Reset").click()
    shows(explorer, energy())
    assert picture(explorer) == first
    expect(box).to_have_value("20 kbit")
    expect(handle(explorer, "task size D")).to_have_attribute("aria-valuetext", "20 kbit")

    # In a narrow window the picture's halves stack instead of shrinking.
    page.set_viewport_size({"width": 800, "height": 720})
    page.wait_for_function("document.querySelector('.sf-tiles').offsetHeight > 900")
    assert max(dots_per_pixel(explorer.locator("img"))) <= 2.01
    assert whole.evaluate("node => node.scrollWidth <= node.clientWidth")


def test_the_small_widgets_follow_their_sliders_and_say_when_they_stop(run, lab, request):
    page = run(
        "sf.widgets.beam_steering(scenario, channels)",
        "sf.widgets.price_response(scenario, channels)",
        'sf.widgets.pdd_stepper(sf.solve_oot(scenario, channels, method="pdd", max_outer=3))',
        'price = sf.widgets.slider("price λ", range(5))\n'
        'sf.widgets.slider_plot(lambda ax, price: f"λ = {price}", price=price)',
        "sf.plots.use_style()\nsf.plots.network(channels);",
    )
    wait_for_all_cells(page)
    steering = widget_with(page, "power P")
    shows(steering, "transmits 20 J")
    press(steering, "power P", "ArrowRight", 50)
    shows(steering, "transmits 200 J")
    type_in(steering, "power P", "25 W")
    shows(steering, "transmits 50 J")

    response = widget_with(page, "multiplier μ")
    shows(response, "EH 1 offloads O = 9.05 kbit")
    press(response, "multiplier μ", "Home")
    shows(response, "EH 1 offloads nothing")

    stepper = widget_with(page, "outer iteration")
    shows(stepper, "Iteration 1 of 3")
    press(stepper, "outer iteration", "ArrowRight", 2)
    shows(stepper, "Iteration 3 of 3")
    type_in(stepper, "outer iteration", "2")
    shows(stepper, "Iteration 2 of 3")
    # By now the browser would have reported the slider's nearest step, 25.12 W.
    shows(steering, "transmits 50 J")

    own = widget_with(page, "price λ")
    press(own, "price λ", "End")
    shows(own, "λ = 4")
    assert page.get_by_role("slider").count() == 6
    assert page.get_by_role("slider", name=re.compile(r"\w")).count() == 6
    figures = page.locator(".jp-RenderedImage img").locator("visible=true")
    assert dots_per_pixel(figures) == [pytest.approx(2, abs=0.01)]

    # A reload draws the slider afresh at its nearest step, which must not replace the value.
    page.evaluate("() => jupyterapp.shell.currentWidget.context.save()")
    page.goto(lab[1].format(f"{request.node.name}.ipynb"))
    shows(steering, "transmits 50 J")
    settle(stepper, 1)
    shows(steering, "transmits 50 J")
    expect(notices(page)).to_have_count(0)
    expect(figures).to_have_count(1)

    # The reader saves, shuts the kernel down, and comes back.
    page.evaluate("() => jupyterapp.shell.currentWidget.context.save()")
    command(page, "notebook:shutdown-kernel")
    expect(notices(page)).to_have_count(4)
    page.goto(lab[1].format(f"{request.node.name}.ipynb"))
    wait_for_kernel(page)
    errors = page.get_by_text("model not found")
    expect(errors).to_have_count(4)
    expect(errors.locator("visible=true")).to_have_count(0)
    expect(notices(page)).to_have_count(4)
    expect(figures).to_have_count(5)
    command(page, "notebook:run-all-cells")
    shows(own, "λ = 0")
    expect(notices(page)).to_have_count(0)


STOPS = {
    "restart": "session.kernel.restart()",
    "crash": "void session.kernel.requestExecute({code: 'import os; os._exit(1)'})",
    "shutdown": "session.shutdown()",
}


@pytest.mark.parametrize("stop", STOPS)
def test_a_stopped_widget_keeps_its_last_picture_under_a_notice(run, stop):
    page = run("sf.widgets.beam_steering(scenario, channels)", "sf.widgets.explorer()")
    explorer = widget_with(page, "SINR target γ")
    type_in(explorer, "task size D", "5 kB")
    shows(explorer, energy(task_bits=40e3))
    last, size = picture(explorer), explorer.locator(".sf-tiles").bounding_box()
    session = "const {session} = jupyterapp.shell.currentWidget.sessionContext"
    page.evaluate(f"async () => {{ {session}; await {STOPS[stop]}; }}")
    if stop == "crash":
        page.get_by_role("dialog").get_by_role("button").last.click()

    expect(notices(page)).to_have_count(2)
    tiles = explorer.locator(".sf-tiles")
    assert picture(explorer) == last
    assert all(tiles.bounding_box()[key] == size[key] for key in ("x", "width", "height"))
    icons = """nodes => nodes.map(node => getComputedStyle(node, "::before"))
        .filter(style => style.content !== "none" && style.display !== "none").length"""
    assert page.locator(".sf-live, .sf-live .jupyter-widgets").evaluate_all(icons) == 0
    usable = "nodes => nodes.filter(node => !node.closest('[inert]')).length"
    controls = page.locator(".sf-live :is(input, select, button, .noUi-handle)")
    assert controls.count() > 20 and controls.evaluate_all(usable) == 0

    if stop == "shutdown":  # A new kernel does not bring the old widgets back.
        context = "jupyterapp.shell.currentWidget.sessionContext"
        page.evaluate(f"async () => {{ await {context}.changeKernel({{name: 'python3'}}); }}")
    wait_for_kernel(page)
    expect(notices(page)).to_have_count(2)
    command(page, "notebook:run-all-cells")
    shows(explorer, energy())
    press(explorer, "SINR target γ", "ArrowRight")
    shows(explorer, energy(sinr_db=1))
    expect(notices(page)).to_have_count(0)


def test_the_keyboard_alone_works_the_explorer(run):
    page = run("sf.widgets.explorer()")
    explorer = widget_with(page, "SINR target γ")
    handle(explorer, "SINR target γ").focus()

    def tab_to(target):
        for _ in range(30):
            page.keyboard.press("Tab")
            if target.evaluate("node => node === document.activeElement"):
                return
        pytest.fail(f"Tab does not reach {target}")

    tab_to(explorer.get_by_role("button", name="Pin this view"))
    page.keyboard.press("Enter")
    shows(explorer, "Pinned")
    tab_to(more := explorer.get_by_role("button", name="More controls"))
    expect(more).to_have_attribute("aria-expanded", "false")
    page.keyboard.press("Enter")
    expect(more).to_have_attribute("aria-expanded", "true")
    tab_to(explorer.get_by_role("combobox", name="noise"))
    page.keyboard.press("ArrowDown")
    shows(explorer, energy(noise_psd=5e-18))
    tab_to(handle(explorer, "channel seed"))
    page.keyboard.press("ArrowUp")
    shows(explorer, "channel seed = 13")
    tab_to(explorer.get_by_role("button", name="Code for this view"))
    page.keyboard.press("Space")
    expect(explorer.get_by_text(re.compile(r"noise_psd=5e-18[\s\S]*seed=14"))).to_be_visible()


def test_a_new_view_shows_the_whole_explorer(run):
    page = run("sf.widgets.explorer()")
    page.locator(".sf-sentence").click(button="right")
    page.get_by_text("Create New View for Cell Output").click()
    view = page.locator(".jp-LinkedOutputView")

    def fits():
        shows(view, energy())
        for part in (".sf-tiles", ".sf-sentence", ".sf-controls"):
            expect(view.locator(part)).to_be_in_viewport(ratio=0.99)
        assert view.locator(".sf-tiles").bounding_box()["width"] > 340

    fits()  # below the notebook, where JupyterLab opens it
    page.locator(".lm-TabBar-tab", has_text="Output View").hover()
    page.mouse.down()
    page.mouse.move(1235, 300, steps=10)
    page.mouse.up()
    assert view.bounding_box()["height"] > 600
    fits()  # beside the notebook


# Each chunk waits for a file, so the bar holds still until the test has read it.
GATED_SWEEP = """import pathlib, time
from concurrent.futures import ThreadPoolExecutor

class Gated(ThreadPoolExecutor):
    chunks = 0

    def submit(self, work, *arguments):
        gate, self.chunks = pathlib.Path(f"gate{self.chunks}"), self.chunks + 1

        def wait_and_work():
            while not gate.exists():
                time.sleep(0.05)
            time.sleep(0.3)  # tqdm skips updates that come closer together
            return work(*arguments)

        return super().submit(wait_and_work)

with Gated(1) as executor:
    sf.sweep(
        scenario, "sinr_db", [0, 1, 2], channels, executor=executor, chunk_size=1, progress=True
    )"""


def test_the_progress_bar_appears_advances_and_leaves_nothing(run, lab):
    page = run(GATED_SWEEP)
    output = page.locator(".jp-CodeCell .jp-OutputArea").nth(1)
    for done in range(3):
        output.get_by_text(f"{done}/3").wait_for()
        assert output.locator(".progress-bar").count() == 1
        (lab[0] / f"gate{done}").touch()
    wait_for_all_cells(page)
    output.locator(".progress-bar").wait_for(state="detached")
    assert output.inner_text().strip() == ""
    assert output.locator(".jupyter-widgets").count() == 0
