import html
import json
import os
import re
import shutil
import subprocess

import pytest

from validation.case import Check, Witness
from validation.report import write_report
from validation.runner import Job, verify

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--allow-file-access-from-files"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
# The report allows no script of its own, so a page around it takes the measurements.
FRAMES = """<iframe src="index.html" width="1280" height="720"></iframe>
<iframe src="index.html" width="375" height="667"></iframe><pre></pre>
<script>onload = () => document.querySelector("pre").textContent = JSON.stringify(
  [...document.querySelectorAll("iframe")].map(({contentDocument: page, contentWindow: view}) => {
    const box = query => page.querySelector(query).getBoundingClientRect();
    return {
      headline: page.querySelector("h1").textContent,
      answer_on_first_screen: box("#unexpected").bottom < box("#overview").top
        && box("#overview").bottom < view.innerHeight,
      scrolls_sideways: page.documentElement.scrollWidth > view.innerWidth,
      images_shown: [...page.images].filter(image => image.naturalWidth > 0).length,
      fraction_is_stacked: box("mfrac > :first-child").bottom <= box("mfrac > :last-child").top,
      broken_links: [...page.links].filter(link => !link.hash || !page.querySelector(link.hash)).length,
      downloads: view.performance.getEntriesByType("resource").length,
    };
  }))</script>"""


@pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on the PATH")
def test_the_report_answers_on_its_first_screen_at_desktop_and_phone_width(annuity_model, tmp_path):
    usual = annuity_model().checks
    wrong = Check("wrong", formula=lambda p: 1.0, numeric=lambda run: Witness(2.0, 1e-6))
    write_report(verify([Job(annuity_model(checks=lambda p: [*usual(p), wrong]))]), tmp_path)
    (tmp_path / "frames.html").write_text(FRAMES)
    command = [CHROMIUM, *FLAGS, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    dump = subprocess.run([*command, (tmp_path / "frames.html").as_uri()], capture_output=True, timeout=120)
    measured = re.search("<pre>(.+)</pre>", dump.stdout.decode())
    assert measured, dump.stderr.decode()
    expected = {
        "headline": "✗ 1 of 5 checks missed the expected verdict",
        "answer_on_first_screen": True,
        "scrolls_sideways": False,
        "images_shown": 5,
        "fraction_is_stacked": True,
        "broken_links": 0,
        "downloads": 0,
    }
    assert json.loads(html.unescape(measured[1])) == [expected, expected]
    assert (tmp_path / "index.html").stat().st_size < 100_000
