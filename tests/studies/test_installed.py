"""Each study from a wheel and from a git URL, outside the checkout, and its report."""

import json
from pathlib import Path

import pytest

from breathkit.studies import STUDIES
from tests.installing import BUILDS, install

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=BUILDS)
def installed(request, tmp_path_factory):
    return request.param, install(request.param, tmp_path_factory.mktemp(request.param))


def look(browser, report):
    page, problems = browser.new_page(viewport={"width": 900, "height": 700}), []
    page.on("console", lambda message: problems.append(message.text))
    page.goto(Path(report).resolve().as_uri())
    widths = page.eval_on_selector_all("img", "all => all.map(one => one.naturalWidth)")
    assert (len(widths) >= 2, all(widths), problems) == (True, True, [])
    assert page.evaluate("document.documentElement.scrollWidth") <= 900
    assert page.locator(".checklist tr").count() == 6
    text = page.inner_text("body")
    page.close()
    return text


@pytest.mark.parametrize("name", STUDIES.names)
def test_the_practice_finds_its_effect_and_says_that_it_is_simulated(installed, name, browser):
    way, run = installed
    brief = "--set epochs=1" * (way == "git")  # the wheel has shown that the networks learn
    done = run(f"study {name} --practice out --jobs 1 {brief}")
    text = look(browser, "out/report.html")
    assert "These data are simulated" in text
    assert "These data are simulated" in done.stdout
    assert ("the paper's, on its data" in text) == (name != "copd-severity")
    assert brief or "Better than chance" in text


def test_lung_screening_on_icbhis_cycles(installed, data, browser):
    installed[1](f"study lung-screening '{data}/icbhi-cycles/cycles.csv' out --jobs 1")
    text = look(browser, "out/report.html")
    honest, leaky = (json.loads(Path(f"out/{n}mlp-30.json").read_text()) for n in ("", "leaky-"))
    assert leaky["metrics"]["uar"]["value"] > honest["metrics"]["uar"]["value"] + 0.08
    for words in ("0.9922", f"{honest['metrics']['uar']['value']:.3f} (", "A simulated cohort"):
        assert words in text
    assert "These data are simulated" not in text
