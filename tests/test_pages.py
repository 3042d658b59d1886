"""In a real browser, nothing on the site or in JupyterLab is wider than its column, and every formula is set."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BROWSER = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not BROWSER, reason="needs Chromium, on PATH or in $CHROMIUM")]
FAULTS = """(selector) => [...document.querySelectorAll(selector)].flatMap(column => {
    const edge = column.getBoundingClientRect().right, found = [];
    for (const part of column.querySelectorAll("mjx-math, table, img, pre")) {
        const over = Math.max(part.getBoundingClientRect().right - edge, part.scrollWidth - column.clientWidth);
        if (over > 2) found.push(`${Math.round(over)} px too wide: ${part.parentElement.textContent.slice(0, 70)}`);
    }
    for (const part of column.querySelectorAll("mjx-merror")) found.push(`not set: ${part.textContent}`);
    return found;
})"""


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=BROWSER, args=["--disable-gpu", "--disable-quic"])


def test_a_wide_formula_is_noticed(browser):
    page = browser.new_page()
    page.set_content('<main style="width: 99px"><mjx-math style="display: block; width: 300px">x</mjx-math></main>')
    assert page.evaluate(FAULTS, "main") == ["201 px too wide: x"]


def test_the_site(browser, tmp_path):
    build = [sys.executable, "-m", "sphinx", "-q", "--conf-dir", "docs", ".", tmp_path / "site"]
    subprocess.run(build, cwd=ROOT, check=True)
    page, faults, formulas = browser.new_page(viewport={"width": 1440, "height": 900}), [], 0
    for path in sorted((tmp_path / "site").glob("**/*.html")):
        if "_static" not in path.parts:
            page.goto(path.as_uri())
            page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
            page.evaluate("async () => { await window.MathJax?.startup?.promise; await document.fonts.ready; }")
            formulas += page.locator("mjx-math").count()
            faults += [f"{path.stem}: {fault}" for fault in page.evaluate(FAULTS, "article")]
    assert formulas > 300 and not faults, "\n".join(faults)


@pytest.fixture
def lab(tmp_path):
    """The address of a server on a copy of the notebooks, which draws every cell at once."""
    notebooks, token = shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks"), secrets.token_hex()
    homes = ["JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTERLAB_SETTINGS_DIR"]
    env = os.environ | dict.fromkeys([*homes, "JUPYTERLAB_WORKSPACES_DIR"], str(tmp_path)) | {"JUPYTER_TOKEN": token}
    (settings := tmp_path / "@jupyterlab" / "notebook-extension").mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    command = [sys.executable, "-m", "jupyterlab", notebooks, "--no-browser", "--allow-root", "--port=0"]
    offline = ["--LabApp.news_url=", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    server = subprocess.Popen([*command, "--ip=127.0.0.1", "--LabApp.extension_manager=readonly", *offline], env=env)
    try:
        while not (found := [path for path in tmp_path.glob("jpserver-*.json") if path.stat().st_size]):
            assert server.poll() is None
            time.sleep(0.2)
        yield f"{json.loads(found[0].read_text())['url']}lab/tree/{{}}?reset&token={token}"
    finally:
        server.terminate()
        with suppress(subprocess.TimeoutExpired):
            server.wait(10)
        server.kill()  # it can wait for ever on a kernel that was still starting
        server.wait()


def test_jupyterlab(browser, lab):
    page, faults = browser.new_page(viewport={"width": 1440, "height": 900}), []
    for path in sorted(ROOT.glob("notebooks/*.ipynb")):
        cells = json.loads(path.read_text("utf-8"))["cells"]
        page.goto(lab.format(path.name))
        page.wait_for_function(f"document.querySelectorAll('.jp-Cell').length == {len(cells)}", timeout=120_000)
        page.wait_for_function("![...document.querySelectorAll('.jp-RenderedMarkdown, .jp-RenderedLatex')]"
                               ".some(part => part.innerText.includes('$'))", timeout=120_000)  # fmt: skip
        faults += [
            f"{path.stem}: {fault}" for fault in page.evaluate(FAULTS, ".jp-OutputArea-output, .jp-MarkdownOutput")
        ]
    assert not faults, "\n".join(faults)
