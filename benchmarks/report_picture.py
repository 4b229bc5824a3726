"""Saves a report's first screen as a small PNG: python benchmarks/report_picture.py report.html docs/report.png"""

import shutil
from pathlib import Path

import click
from playwright.sync_api import sync_playwright

# The picture keeps the notices, so that it cannot pass off a synthetic or unconverged run as a finding.
_FIRST_SCREEN_ONLY = "nav, main, footer { display: none; } body { padding: 16px 20px 20px; }"
_WIDTH_PX = 960


@click.command(help=__doc__)
@click.argument("report", type=click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path))
@click.argument("picture", type=click.Path(dir_okay=False, path_type=Path))
def main(report: Path, picture: Path) -> None:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if chromium is None:
        raise click.ClickException("Chromium is not on the PATH")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium) as browser:
        page = browser.new_page(viewport={"width": _WIDTH_PX, "height": 800}, device_scale_factor=1.5, offline=True)
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        page.add_style_tag(content=_FIRST_SCREEN_ONLY)
        page.locator("body").screenshot(path=picture)
    click.echo(f"{picture}: {picture.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
