import base64
import csv
import io
import os
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

import breathkit
from tests.support import bursts, table_of, wav

MARKUP = '<img src=x onerror="alert(1)">[bold]$_{$'


def report_of(task):
    random = np.random.default_rng(0)
    paths = [wav(f"{MARKUP}{n}.wav", bursts([(0.5, 1)], 2)) for n in range(6)]
    rows = {"path": paths * 4, "subject": [f"{MARKUP}{n}" for n in range(6)] * 4}
    if task == "classes":
        truth, guess = (random.choice([MARKUP, "normal"], 24) for _ in range(2))
        table = table_of(
            **rows, truth=truth, prediction=guess, p_normal=random.random(24), site=truth
        )
        return breathkit.evaluate(table, group_by="site", compare=[table])
    if task == "numbers":
        return breathkit.evaluate(
            table_of(**rows, truth=random.random(24), prediction=random.random(24))
        )
    if task == "events":
        marked = table_of(path=paths, start=[0.5] * 6, end=[1, 2] * 3, label=[MARKUP] * 6)
        return breathkit.evaluate(breathkit.segment(table_of(path=paths), jobs=1), reference=marked)
    trace = breathkit.predict("speech-pauses", table_of(**rows).take(range(6)), jobs=1)
    truth = [*map(str, random.random(len(trace)))]
    return breathkit.evaluate(trace.with_columns({"truth": truth}), breathlets=True)


@pytest.mark.parametrize(
    ("task", "captions"),
    [
        ("classes", ["Confusion", "ROC", "Precision and recall", "Calibration", "for each site"]),
        ("numbers", ["Predicted against true", "Bland-Altman"]),
        ("events", ["Timelines"]),
        ("traces", ["worst speaker", "r for each speaker", "elbow"]),
    ],
)
def test_the_page_works_offline_and_markup_stays_text(browser, task, captions):
    report = report_of(task)
    report.save("report.html", audio=True)
    page, problems, requests = browser.new_page(offline=True), [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda said: problems.append(str(said)))
    page.on("request", lambda request: requests.append(request.url))
    address = Path("report.html").resolve().as_uri()
    page.goto(address)
    playable = page.evaluate(
        """Promise.all([...document.querySelectorAll("audio")].map(a => a.readyState ? true :
        new Promise(done => {
            a.onloadedmetadata = () => done(true); a.onerror = () => done(false) })))"""
    )
    shown = page.inner_text("body")
    assert set(playable) == {True}
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert (problems, [url for url in requests if not url.startswith("data:")]) == ([], [address])
    expected = [
        report.details["verdict"],
        MARKUP,
        "The worst errors",
        breathkit.__version__,
        *captions,
    ]
    assert [text for text in expected if text not in shown] == []


def test_there_is_no_sound_unless_asked_for_and_a_lost_file_is_named(caplog):
    report = report_of("numbers")
    report.save("report.html")
    assert "data:audio" not in Path("report.html").read_text()
    os.remove(f"{MARKUP}0.wav")
    report.save("report.html", audio=True)
    assert "lacks the sound of" in caplog.text


def test_the_embedded_sound_is_the_channel_that_was_analysed():
    time = np.arange(16000) / 16000
    soundfile.write("a.wav", 0.5 * np.sin(2 * np.pi * np.outer(time, [300, 900])), 16000)
    table = breathkit.read("a.wav", channel="right")
    table = table.with_columns({"truth": ["a"], "prediction": ["b"]})
    breathkit.evaluate(table).save("report.html", audio=True)
    embedded = re.search(r'data:audio/wav;base64,([^"]+)', Path("report.html").read_text())[1]
    spectrum = np.abs(np.fft.rfft(soundfile.read(io.BytesIO(base64.b64decode(embedded)))[0]))
    assert spectrum[900] > 100 * spectrum[300]


def test_of_many_classes_the_page_says_which_curves_it_shows():
    truth = [f"c{k}" for k in range(10) for _ in range(k + 2)]
    chances = {f"p_c{k}": np.random.default_rng(k).random(len(truth)) for k in range(10)}
    breathkit.evaluate(table_of(truth=truth, prediction=truth, **chances)).save("report.html")
    assert "ROC curve, the 8 commonest classes" in Path("report.html").read_text()


def test_markup_and_escapes_stay_text_in_the_terminal(cli):
    table_of(truth=[MARKUP, "\x1b[2Jb"] * 5, prediction=[MARKUP] * 10).save("in.csv")
    shown = cli("evaluate in.csv --group-by truth").out
    assert MARKUP in shown
    assert "\x1b" not in shown


def test_a_csv_report_holds_no_formula_while_tables_round_trip():
    labels = ["=1+1", "@SUM(A1)", "+x", "-y;=2", "a,\t=3"]
    table = table_of(
        **{"truth": labels * 2, "prediction": [labels[0], *labels[:4]] * 2, "=site": labels * 2}
    )
    table.save("in.csv")
    assert breathkit.read("in.csv").without("breathkit").columns == table.columns
    breathkit.evaluate("in.csv", group_by="=site").save("report.csv")
    for delimiter in ",;\t":
        with open("report.csv", newline="") as stream:
            cells = [cell for row in csv.reader(stream, delimiter=delimiter) for cell in row]
        assert any("SUM" in cell for cell in cells)
        assert [
            c for c in cells if re.match(r"\s*[=+@-]", c) and not re.fullmatch(r"-[\d.e-]+", c)
        ] == []
