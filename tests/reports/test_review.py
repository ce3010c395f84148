"""The review page, driven as a reviewer would drive it."""

import csv
import os
from pathlib import Path

import pytest

import breathkit
from breathkit import BreathkitError
from breathkit.reports.review import excerpts
from tests.support import bursts, chest, noise, table_of, wav

MARKUP = '<img src=x onerror=alert(1)>"it\'s", <!--'
FORMULA = "=1+1;@x </script>"


@pytest.fixture
def opened(browser):
    """Open a page. At the end, nothing may have been logged, asked or fetched."""
    context, troubles = browser.new_context(viewport={"width": 1200, "height": 800}), []

    def open_page(name):
        page = context.new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, troubles.append)
        page.on("request", lambda r: r.url.startswith(("file:", "blob:")) or troubles.append(r.url))
        page.goto(Path(name).resolve().as_uri())
        page.wait_for_selector("canvas[data-entry]")
        return page

    yield open_page
    context.close()
    assert troubles == []


def saved(page, name="elsewhere/reviewed.csv"):
    with page.expect_download() as download:
        page.keyboard.press("s")
    download.value.save_as(name)
    return breathkit.read(name)


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def drag(page, box, start, end):
    page.mouse.move(box["x"] + start, box["y"] + 10)
    page.mouse.down()
    page.mouse.move(box["x"] + end, box["y"] + 10, steps=3)
    page.mouse.up()


def test_a_review_from_first_listen_to_a_model(opened):
    paths = [wav(f"in/{name}.wav", bursts([(1, 2), (5, 6)], 8)) for name in (MARKUP, "b", "c")]
    rows = table_of(
        path=[path for path in paths for _ in range(2)],
        start=[1, 5] * 3,
        end=[2, 6] * 3,
        subject=["007", "007", "b", "b", "c", "c"],
        label=["normal", MARKUP] * 3,
    )
    breathkit.plot(rows, "review.html")
    page = opened("review.html")
    assert page.inner_text("#title") == f"{MARKUP}.wav"
    assert page.locator("#events div").all_inner_texts() == ["normal", MARKUP]
    assert page.locator("img").count() == 0

    page.click("#events div")  # plays just that event, and the cursor follows
    page.wait_for_selector("#play-word:text('Pause')")
    page.wait_for_selector("#clock:text('0:02.00')")
    page.wait_for_selector("#play-word:text('Play')")
    press(page, "2", "Shift+ArrowRight", "Shift+ArrowRight")
    canvas = page.locator("canvas").bounding_box()
    second = canvas["width"] / 8
    drag(page, canvas, 3 * second, 4 * second)
    press(page, "l")
    page.keyboard.type(FORMULA)
    press(page, "Enter", "ArrowRight", "Delete", "z")
    last = page.locator("#events div").last.bounding_box()
    drag(page, last, last["width"] - 2, last["width"] - 2 + second)
    press(page, "Enter", "ArrowRight", "Delete", "Delete")  # the second recording has no event

    page.reload()
    page.wait_for_selector("canvas[data-entry]")
    assert page.inner_text("#progress") == "2 of 3 reviewed"
    table = saved(page)
    assert table.column("label") == [MARKUP, FORMULA, MARKUP, "", "normal", MARKUP]
    assert table.column("reviewed") == list("111100")
    assert table.column("subject") == ["007"] * 3 + ["b", "c", "c"]
    times = [time for span in table.spans()[:3] for time in span]
    assert times == pytest.approx([1.1, 2.1, 3, 4, 5, 7], abs=0.02)
    assert table.spans()[3] == (None, None)
    with open("elsewhere/reviewed.csv", encoding="utf-8-sig", newline="") as stream:
        assert [*csv.DictReader(stream)][1]["label"] == "'=1+1;'@x </script>"

    features = breathkit.featurize("elsewhere/reviewed.csv", kind="ssd", jobs=1)
    model = breathkit.train(features, model="logistic", target="label")
    assert model.heads[0].classes == sorted([MARKUP, FORMULA, "normal"])
    report = breathkit.evaluate(rows, reference="elsewhere/reviewed.csv")
    assert (report.details["found"], report.details["matched"]) == (4, 1)  # c was not reviewed


def test_recordings_are_sorted_and_labelled_whole(opened):
    paths = [wav(f"{name}.wav") for name in "abc"]
    chances = {"p_normal": [0.9, 0.05, 0.52], "p_wheeze": [0.1, 0.95, 0.48]}
    breathkit.plot(
        table_of(path=paths, prediction=["normal", "wheeze", "normal"], **chances), "r.html"
    )
    page = opened("r.html")
    for way, order in {"finding": "bca", "doubt": "cab"}.items():
        page.select_option("#sort", way)
        assert page.locator("#list b").all_inner_texts() == [f"{name}.wav" for name in order]
    press(page, "2")
    table = saved(page)
    assert table.column("label") == ["normal", "wheeze", "wheeze"]
    assert table.column("path") == [*map(os.path.abspath, paths)]
    assert "p_normal" not in table


def test_past_its_limit_a_page_holds_the_findings_and_loses_no_row(opened, monkeypatch, caplog):
    path = wav("long.wav", bursts([], 60))
    rows = table_of(
        path=[path] * 6,
        start=range(5, 60, 10),
        end=range(6, 61, 10),
        label=["normal"] * 5 + ["wheeze"],
    )
    monkeypatch.setattr(excerpts, "MOST_SECONDS", 10)
    breathkit.plot(rows, "r.html")
    assert "holds the sound of 1 recording (only the findings" in caplog.text
    page = opened("r.html")
    assert page.inner_text("#title") == "long.wav at 0:53"
    assert saved(page).spans() == rows.spans()
    monkeypatch.setattr(excerpts, "MOST_SECONDS", 1)
    with pytest.raises(BreathkitError, match="Narrow them with --where"):
        breathkit.plot(rows, "r.html")


def test_the_page_says_what_is_not_sure_and_lists_it_first(opened):
    wav("in/a.wav", chest([1, 2, 3]), 4000)
    wav("in/b.wav", noise(10))
    breathkit.plot(breathkit.predict("lung-sounds", "in", jobs=1), "review.html")
    page = opened("review.html")
    assert page.inner_text("#about").endswith("· sure")
    page.select_option("#sort", "doubt")
    assert page.locator("#list b").all_inner_texts() == ["b.wav", "a.wav"]
    assert page.locator("#list em").all_inner_texts() == ["not sure"]
    assert "not sure: unlike the training sound" in page.inner_text("#about")
    assert not {"sure", "doubt", "predicted_by"} & saved(page).columns.keys()
