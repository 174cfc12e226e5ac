"""A dashboard server and a Chromium that can reach nothing else, for the tests and the benchmark."""

import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from time import sleep

ROOT = Path(__file__).parents[1]
# Generous, for a busy machine. Nothing waits this long unless it is about to fail.
PATIENCE_MS = 120_000

ON_A_SECTION = """(path, share) => {
    const along = path.getPointAtLength(path.getTotalLength() * share);
    const { x, y } = along.matrixTransform(path.getScreenCTM());
    return { x, y };
}"""


def launch(playwright):
    """The machine's Chromium, or else Playwright's own. It can look up no name."""
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    no_names = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    return playwright.chromium.launch(executable_path=found, args=[no_names, "--no-proxy-server"])


def new_page(browser, refused=None, width=1366, height=768, **options):
    """Requests to any other machine are stopped, and their addresses added to ``refused``."""
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    context.set_default_timeout(PATIENCE_MS)

    def refuse(route):
        (refused if refused is not None else []).append(route.request.url)
        route.abort()

    context.route(re.compile(r"^https?://(?!127\.0\.0\.1[:/])"), refuse)
    return context.new_page()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def served(*arguments, port_option="--port", after=(), env=None, python=sys.executable, cwd=ROOT):
    """Run Python with these arguments and a free port, and give the address once it answers."""
    port = free_port()
    command = [python, *map(str, arguments), port_option, str(port), *after]
    with (
        TemporaryFile("w+") as log,
        subprocess.Popen(command, cwd=cwd, stdout=log, stderr=log, env=env) as server,
    ):
        try:
            for _ in range(PATIENCE_MS // 50):
                if server.poll() is not None or _answers(port):
                    break
                sleep(0.05)
            if not _answers(port):
                log.seek(0)
                raise RuntimeError(f"The server did not start:\n{log.read()}")
            yield f"http://127.0.0.1:{port}"
        finally:
            server.send_signal(signal.SIGTERM)
            try:
                server.wait(10)
            except subprocess.TimeoutExpired:
                server.kill()


def dashboard(*arguments):
    return served("-m", "railcap", "dashboard", *arguments, "--no-browser")


def _answers(port):
    with socket.socket() as caller:
        return caller.connect_ex(("127.0.0.1", port)) == 0


def map_of(page):
    """The page's first map, once its sections are drawn."""
    frame = page.frame_locator("iframe").first
    frame.locator("path.section").first.wait_for(state="attached")
    return frame


def point_at(page, section, share=0.5):
    """Move the mouse onto a section of the map."""
    page.locator("iframe").first.scroll_into_view_if_needed()
    spot = map_of(page).locator(f'path[data-section="{section}"]').evaluate(ON_A_SECTION, share)
    corner = page.locator("iframe").first.bounding_box()
    page.mouse.move(corner["x"] + spot["x"], corner["y"] + spot["y"])


def click_section(page, section):
    point_at(page, section)
    page.mouse.down()
    page.mouse.up()
