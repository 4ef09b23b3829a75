"""Opens reports in Chromium: python tests/report_browser.py DWELL [--picture docs/report.png].

It needs the package playwright, and `chromium` on the PATH or in the variable CHROMIUM.
"""

import argparse
import csv
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import polars
from playwright.sync_api import sync_playwright

WELD = Path(__file__).resolve().parent.parent / "configs" / "header-weld.toml"
ATTACK = "</title></script><script>window.hit=1</script><img src=x onerror='window.hit=1'>"
NAMES = ["<script>", "=1+1", "\"quoted\" & 'single'", ATTACK, "<!--", "&lt;"]
LOCATIONS = 620

FLEET = f"""
title = "{ATTACK}"
run = {{ trials = 64 }}
fleet = {{ file = "a&b's.csv", horizon = 5 }}
random.scatter = {{ dist = "lognormal", median = 1, log10_sd = 0.3, per = "location" }}
kinetic = {{ strength = 100, time_scale = "life * scatter", p = 1, q = 1, r = 1 }}
cycle."<b>on" = {{ hours = 4000, steady = {{ stress = 50 }} }}
history = {{ repeat = [{{ cycle = "<b>on" }}], until = {{ years = 8 }}, hours_per_year = 8000 }}
"""


def dwell(*words):
    done = subprocess.run([program, *map(str, words)], cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0 and "no report" not in done.stderr, done.stderr


def opened(name, **options):
    """The page in a folder, which has loaded with no error and asked for nothing else."""
    page = browser.new_page(viewport={"width": 960, "height": 900}, **options)
    url = (folder / name / "report.html").as_uri()
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == url or faults.append(request.url))
    page.goto(url)
    assert page.locator(".answer").inner_text().endswith("."), name
    assert not re.search(r"\bNaN\b|\binf\b", page.locator("body").inner_text()), name
    return page


def check_layout(page, figures):
    assert page.evaluate("getComputedStyle(document.body).maxWidth") != "none", "the style sheet was refused"
    assert page.evaluate("window.hit === undefined && !document.querySelector('img, main b:not(figcaption b)')")
    assert page.locator("figure").count() >= figures
    cut = page.evaluate("""[...document.querySelectorAll('svg text')].filter(text => {
        const [own, box] = [text, text.closest('svg')].map(it => it.getBoundingClientRect());
        return own.width && (own.left < box.left - 3 || own.right > box.right + 3);
    }).map(text => text.textContent)""")
    assert not cut, cut
    for width in [380, 960]:
        page.set_viewport_size({"width": width, "height": 900})
        assert page.evaluate("document.documentElement.scrollWidth") <= width, width
    pages = len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))
    assert 1 <= pages <= 12, pages


def column(page, heading):
    at = page.locator(".ranking th").all_text_contents().index(heading)
    return page.locator(f".ranking td:nth-child({at + 1})").all_text_contents()


def check_ranking():
    # The odd names come both first, as markup, and last, as data.
    rows = [(name, "<i>A", 15_000 + 2000 * i, 50) for i, name in enumerate(NAMES)]
    rows += [(f"tube {i}", f"B{i % 3}", 30_000 + 150 * i, 1 + i % 4) for i in range(LOCATIONS - 2 * len(NAMES))]
    rows += [(f"last {name}", "<i>A", 1e9, 1) for name in NAMES]
    with open(folder / "a&b's.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("location", "unit", "life", "consequence"), *rows])
    (folder / "fleet.toml").write_text(FLEET, encoding="utf-8")
    dwell("run", "fleet.toml", "--out", "fleet")
    stored = polars.read_parquet(folder / "fleet" / "ranking.parquet")
    ranked = stored["location"].to_list()

    still = opened("fleet", java_script_enabled=False)
    assert column(still, "Location") == ranked[:500] and not still.locator("input").is_visible()

    page = opened("fleet")
    assert page.title() == page.locator("h1").text_content() == ATTACK
    check_layout(page, 4)
    page.get_by_role("button", name="Show more").click()
    assert column(page, "Location") == ranked and set(NAMES) < set(ranked)

    page.locator(".ranking th button", has_text="Probability").click()
    chance = dict(zip(ranked, stored["probability"], strict=True))
    found = [chance[name] for name in column(page, "Location")]
    assert found == sorted(found, reverse=True) and found != list(chance.values())
    assert column(page, "Probability")[-1].startswith("below ")
    page.locator(".ranking th button", has_text="Location").click()
    tubes = [int(name[5:]) for name in column(page, "Location") if name.startswith("tube ")]
    assert tubes == sorted(tubes)

    page.locator("input").fill("<SCRIPT>")
    assert sorted(column(page, "Location")) == sorted(name for name in ranked if "<script>" in name)
    page.locator("input").fill("b2 tube")
    assert set(column(page, "Unit")) == {"B2"} and "202 that match" in page.locator("output").inner_text()
    page.locator("input").fill("nothing has this name")
    assert column(page, "Location") == []
    assert page.evaluate("window.hit === undefined")


def check_other_pages():
    small = ["--set", f'title="{ATTACK}"', "--set", "history.until.cycles=300"]
    dwell("run", WELD, *small, "--trials", 300, "--out", "run")
    dwell("assess", WELD, *small, "--out", "assess")
    dwell("sensitivity", WELD, *small, "--method", "tornado", "--of", "creep_damage", "--out", "sensitivity")
    dwell("sweep", WELD, *small, "--set", "run.trials=64", "--vary", "load=1.1,1.2", "--out", "sweep")
    for name, figures in [("run", 7), ("assess", 2), ("sensitivity", 1), ("sweep", 2)]:
        page = opened(name)
        assert page.locator("h1").text_content() == ATTACK
        check_layout(page, figures)


def take_picture(path):
    dwell("run", WELD, "--out", "picture")
    page = opened("picture")
    bottom = page.locator("#percentiles").bounding_box()["y"] - 16
    page.screenshot(path=path, full_page=True, clip={"x": 10, "y": 16, "width": 940, "height": bottom - 16})


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("dwell", type=Path)
parser.add_argument("--picture", help="save the top of the header weld's report here, in place of testing")
arguments = parser.parse_args()
program, faults = arguments.dwell.resolve(), []
chromium = os.environ.get("CHROMIUM") or shutil.which("chromium") or parser.error("chromium is not on the PATH")
with tempfile.TemporaryDirectory() as temporary, sync_playwright() as playwright:
    folder = Path(temporary)
    quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
    browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
    if arguments.picture:
        take_picture(arguments.picture)
    else:
        check_other_pages()
        check_ranking()
        assert not faults, faults
        print("the reports open, sort, filter and print in Chromium, with no errors or requests")
