"""The report in a real browser."""

import json
import os
import shutil
from xml.etree import ElementTree

import networkx as nx
import pytest
from selenium import webdriver

import wkshell_spark as wk
from tests.networks import frame_of, rows_of
from wkshell_spark.network.model import graph_frame

ODD_IDS = ["<b>R&D</b>", "$5 to $6", "東京"]

DRAWN = """
return [...document.querySelectorAll('figure')].map(figure =>
  [...figure.querySelectorAll('svg')].map(svg => {
    const box = svg.getBoundingClientRect();
    return box.width > 250 && box.height > 180 && svg.querySelectorAll('path').length > 1;
  }));
"""


@pytest.fixture(scope="module")
def browser():
    chromium, driver = (
        shutil.which("chromium") or shutil.which("google-chrome"),
        shutil.which("chromedriver"),
    )
    if not (chromium and driver):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Chromium and chromedriver are not installed"
        )
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    for flag in ["headless", "no-first-run", *(f"disable-{name}" for name in quiet)]:
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        yield opened


def open_and_check(browser, study, tmp_path):
    page = tmp_path / "report.html"
    page.write_text(study.report, encoding="utf-8")
    assert page.stat().st_size < 2_000_000
    browser.get("about:blank")
    browser.get_log("performance")
    for width in (1280, 375):
        screen = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.get(page.as_uri())
        figures = browser.execute_script(DRAWN)
        assert len(figures) == 7 and all(panels and all(panels) for panels in figures)
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = {
        e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"
    }
    assert {url for url in requests if not url.startswith(("data:", "chrome"))} == {page.as_uri()}


def test_ids_and_labels_appear_as_typed(spark, browser, tmp_path):
    a, b, c = ODD_IDS
    edges = frame_of(spark, [(a, b, 3.0), (b, "t", 2.0), ("t", a, 4.0), ("t", "leaf", 1.0)])
    labels = spark.createDataFrame([("t", c)], "id string, label string")
    study = wk.study(graph_frame(labels, edges), m=[0, 1], runs=10, shuffles=1)
    open_and_check(browser, study, tmp_path)
    texts = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
    assert sorted(browser.execute_script(texts, ".names li")) == sorted(ODD_IDS)
    assert {a, b, c} <= set(browser.execute_script(texts, "#nodes bdi"))
    assert {f"◆ {name}" for name in ODD_IDS} <= set(browser.execute_script(texts, "#figure-1 text"))
    assert all(ElementTree.fromstring(svg).tag.endswith("svg") for svg in study.figures.values())


def test_thousands_of_shells_make_a_small_page_that_says_what_it_leaves_out(
    spark, browser, tmp_path
):
    graph = nx.barabasi_albert_graph(9000, 2, seed=1)
    rows = [(a, b, 1e4 * weight) for a, b, weight in rows_of(graph, seed=1)]
    study = wk.study(frame_of(spark, rows), alpha=0, weight_unit=1, m=2, runs=4, shuffles=0)
    assert study.cores.first().weighted_shells > 500
    open_and_check(browser, study, tmp_path)
    assert "Drawn are 600 of 9,000 nodes" in study.report and "pools neighbouring" in study.report


def test_a_single_link_at_m_0(spark, browser, tmp_path):
    study = wk.study(frame_of(spark, [(1, 2, 1.0)]), m=0, runs=1)
    open_and_check(browser, study, tmp_path)
    assert "No ranking can be scored" in study.report


def test_a_real_network(paper_study, browser, tmp_path):
    open_and_check(browser, paper_study("air"), tmp_path)
    assert "It holds 31 nodes" in browser.find_element("id", "core").text
