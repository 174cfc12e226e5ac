"""Draw the picture of docs/lines.md. Run ``python -m scripts.compression_picture``."""

from playwright.sync_api import sync_playwright

import railcap
from railcap.statement.explain import explain_section
from railcap.views.diagram import Layout, diagram_svg
from railcap.views.markup import asset
from tests import browsing


def main() -> None:
    statement = railcap.make_statement(railcap.read_study(browsing.ROOT / "tests/cases/lines/overtaking"))
    detail = explain_section(statement, "A-C", "test")
    picture = diagram_svg(detail.diagram, detail.window, layout=Layout(width=760, plot_height=130))
    with sync_playwright() as playwright:
        page = browsing.new_page(browsing.launch(playwright), width=800, device_scale_factor=1.5)
        body = f"<div class='rc' style='padding: 10px; font-family: sans-serif'>{picture}</div>"
        page.set_content(f"<style>{asset('views.css')}</style>{body}")
        page.locator("div.rc").screenshot(path=browsing.ROOT / "docs/images/compression.png")


if __name__ == "__main__":
    main()
