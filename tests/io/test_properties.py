"""Seeded property tests of the table and annotation readers."""

import codecs
import contextlib
import csv
import io
import json
import re
import tempfile
from pathlib import Path
from xml.sax.saxutils import escape

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import breathkit
from breathkit import BreathkitError, Table
from breathkit.importing.annotations import FORMATS
from breathkit.importing.annotations.event import Event

seeded = settings(derandomize=True, deadline=None, max_examples=100, database=None)
TEXT = st.text(st.characters(codec="utf-8", exclude_characters="\0\x1a"), max_size=8)
TRICKY = TEXT | st.sampled_from(
    ["007", "1,5", 'a"b', "=1+1", "a;b", "x\ny", "x\r", "NA", "size = 3"]
)
LABELS = TRICKY.map(lambda text: " ".join(text.split())).filter(bool)
SPANS = st.lists(st.tuples(st.integers(0, 4_000_000), st.integers(1, 9000)), max_size=6).map(
    lambda pairs: sorted((start / 1000, (start + length) / 1000) for start, length in pairs)
)
ENCODINGS = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"])
ENDINGS = st.sampled_from(["\n", "\r\n"])


def read(name, content, reader=breathkit.read):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(content)
        return reader(f"{folder}/{name}")


def clock(seconds):
    return f"{int(seconds // 3600):02}:{int(seconds // 60 % 60):02}:{seconds % 60:06.3f}"


@seeded
@given(st.lists(st.tuples(TRICKY, TRICKY), min_size=1, max_size=5))
def test_a_saved_table_comes_back_exactly(rows):
    notes, others = map(list, zip(*rows, strict=True))
    table = Table({"path": ["/a.wav"] * len(rows), "note": notes, "x": others})
    with tempfile.TemporaryDirectory() as folder:
        table.save(f"{folder}/a.csv")
        assert breathkit.read(f"{folder}/a.csv").without("breathkit").columns == table.columns


@seeded
@given(
    spans=SPANS.filter(bool),
    label=LABELS,
    delimiter=st.sampled_from(",;\t"),
    spell=st.sampled_from([str, clock, lambda time: str(time).replace(".", ",")]),
    header=st.sampled_from([str, str.upper, " {} ".format]),
    above=st.sampled_from(
        [[], [["Study 7"]], [["Study 7", "2024"]], [["Study 7", "", "", ""], []]]
    ),
    ending=ENDINGS,
    encoding=ENCODINGS,
)
def test_a_sheet_gives_the_clean_tables_result(
    spans, label, delimiter, spell, header, above, ending, encoding
):
    lines = io.StringIO()
    rows = [row for a, b in spans for row in (["/a.wav", spell(a), spell(b), label], [""] * 4)]
    writer = csv.writer(lines, delimiter=delimiter, lineterminator=ending)
    writer.writerows([*above, [*map(header, ("path", "start", "end", "label"))], *rows])
    content, cells = (
        lines.getvalue().encode(encoding),
        [cell for row in rows[::2] for cell in row[1:3]],
    )
    if delimiter != ";" and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) for cell in cells):
        with pytest.raises(breathkit.BreathkitError, match="until its comma is known"):
            read("a.csv", content).spans()
        return
    table = read("a.csv", content)
    assert sum(table.spans(), ()) == pytest.approx(sum(spans, ()))
    assert set(table.column("label")) == {label}


def as_elan(events, end):
    slots = "".join(
        f'<TIME_SLOT TIME_SLOT_ID="t{k}" TIME_VALUE="{time * 1000:.0f}"/>\n'
        for k, time in enumerate(time for e in events for time in (e.start, e.end))
    )
    marks = "".join(
        f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a{k}" TIME_SLOT_REF1="t{2 * k}" '
        f'TIME_SLOT_REF2="t{2 * k + 1}"><ANNOTATION_VALUE>{escape(e.cells["label"])}'
        "</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>\n"
        for k, e in enumerate(events)
    )
    body = f'<TIME_ORDER>{slots}</TIME_ORDER><TIER TIER_ID="sounds">{marks}</TIER>'
    return f"<ANNOTATION_DOCUMENT>\n{body}</ANNOTATION_DOCUMENT>"


def as_raven(events, end):
    rows = (f"{k}\t{e.start}\t{e.end}\t{e.cells['label']}\n" for k, e in enumerate(events, 1))
    return "Selection\tBegin Time (s)\tEnd Time (s)\tAnnotation\n" + "".join(rows)


WRITERS = {
    "elan": as_elan,
    "raven": as_raven,
    "icbhi": lambda events, end: "".join(f"{e.start}\t{e.end}\t0\t1\n" for e in events),
    "hf-lung": lambda events, end: "".join(f"I {clock(e.start)} {clock(e.end)}\n" for e in events),
    "sprsound": lambda events, end: json.dumps(
        {
            "event_annotation": [
                {
                    "start": f"{e.start * 1000:.0f}",
                    "end": round(e.end * 1000),
                    "type": e.cells["label"],
                }
                for e in events
            ]
        }
    ),
    "textgrid": FORMATS["textgrid"].write,
    "audacity": FORMATS["audacity"].write,
}


@pytest.mark.parametrize("form", FORMATS)
@seeded
@given(spans=SPANS, label=LABELS, ending=ENDINGS, encoding=ENCODINGS)
def test_annotations_come_back(form, spans, label, ending, encoding):
    assume(form != "elan" or label.isprintable())  # XML cannot hold control characters
    content = WRITERS[form]([Event(*span, {"label": label}) for span in spans[::-1]], 1)
    events = read("a", content.replace("\n", ending).encode(encoding), FORMATS[form].read)
    assert [time for e in events for time in (e.start, e.end)] == pytest.approx(sum(spans, ()))
    assert {e.cells["label"] for e in events} <= {
        {"icbhi": "wheeze", "hf-lung": "I"}.get(form, label)
    }


@pytest.mark.parametrize("form", [*FORMATS, "table"])
@seeded
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(form, data):
    events = [Event(0.5, 1.25, {"label": "a"}), Event(1, 2, {"label": "b"})]
    whole = (
        WRITERS[form](events, 3) if form in WRITERS else "path,start,end\na.wav,0,1\n"
    ).encode()
    first, length = data.draw(st.integers(0, len(whole))), data.draw(st.integers(0, 30))
    junk = st.sampled_from([b'"', b"-", b"1e999", b"PK\3\4", codecs.BOM_UTF16]) | st.binary(
        max_size=4
    )
    content = whole[:first] + data.draw(junk) + whole[first + length :]
    with contextlib.suppress(BreathkitError):
        found = read("a.csv", content, FORMATS[form].read if form in FORMATS else breathkit.read)
        assert len(found) <= content.count(b"\n") + content.count(b"\r") + 2
