from pathlib import Path

import pytest
from praatio import textgrid as praat

import breathkit
from breathkit import BreathkitError
from tests.support import bursts, noise, table_of, wav

EVENTS = [(0.00005, 1.0, 'a "b" [2]'), (1.5, 2.25, "喘鸣")]


def events(source, **settings):
    table = breathkit.segment(source, method="annotations", settings=settings)
    return [
        (*span, label) for span, label in zip(table.spans(), table.column("label"), strict=True)
    ]


def save_grid(form, *tiers):
    grid = praat.Textgrid()
    for tier in tiers:
        grid.addTier(tier)
    grid.save("a.TextGrid", form, includeBlankSpaces=True)


@pytest.fixture
def audio():
    return wav("a.wav", noise(3))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid"])
def test_a_textgrid_from_another_program(audio, form, encoding):
    others = (
        praat.PointTier("peaks", [(1, "x")], 0, 3),
        praat.IntervalTier("noise", [(2.5, 3, "door")], 0, 3),
    )
    save_grid(form, praat.IntervalTier("breaths", EVENTS, 0, 3), *others)
    whole = Path("a.TextGrid").read_text()
    Path("a.TextGrid").write_text(whole, encoding=encoding)
    assert events(audio, tier="breaths") == EVENTS
    assert breathkit.read("a.TextGrid").column("tier") == ["breaths", "breaths", "noise"]
    Path("a.TextGrid").write_text(whole[: whole.index("door") - 20], encoding=encoding)
    with pytest.raises(BreathkitError, match="cut short"):
        events(audio)


@pytest.mark.parametrize(
    ("start", "form"),
    [("ooBinaryFile", "binary"), ('"Praat chronological TextGrid text file"', "chronological")],
)
def test_praats_other_forms_are_named(audio, start, form):
    Path("a.TextGrid").write_text(start)
    with pytest.raises(BreathkitError, match=f"is {form}. In Praat"):
        events(audio)


def test_another_program_opens_our_textgrid_with_overlaps_on_a_second_tier(audio):
    table = table_of(path=[audio] * 2, start=[0.5, 0.75], end=[1, 2], label=['a "b"', ""])
    breathkit.write_annotations(table, "a.TextGrid")
    grid = praat.openTextgrid("a.TextGrid", includeEmptyIntervals=False)
    assert [[*map(tuple, tier.entries)] for tier in grid.tiers] == [
        [(0.5, 1, 'a "b"')],
        [(0.75, 2, "segment")],
    ]
    assert grid.maxTimestamp == 3


def test_audacity_labels_with_frequencies_points_and_no_text(audio, caplog):
    Path("a.txt").write_text("0.5\t1,25\tfine crackle\n\\\t100\t900\n2\t2\tpoint\n2.5\t3.0\t\n")
    assert events(audio) == [(0.5, 1.25, "fine crackle"), (2.5, 3, "")]
    assert "points" in caplog.text


def test_hf_lung_labels(audio):
    lines = [
        "I 00:00:00.100 00:00:01.000",
        "E 00:00:01.000 00:00:02.500",
        "D 00:00:01.200 00:00:02.000",
    ]
    Path("a_label.txt").write_text("\n".join(lines))
    assert events(audio) == [(0.1, 1, "I"), (1, 2.5, "E"), (1.2, 2, "D")]
    assert breathkit.read("a_label.txt").column("abnormal") == ["0", "1", "1"]


def test_a_broken_correction_is_not_passed_over_for_the_corpus_file(audio):
    Path("a.txt").write_text("0\t1\t0\t1\n")
    assert events(audio) == [(0, 1, "wheeze")]
    Path("a.TextGrid").write_text("nonsense")
    with pytest.raises(BreathkitError, match="no Praat TextGrid"):
        events(audio)


@pytest.mark.parametrize(("form", "suffix"), [("textgrid", "TextGrid"), ("audacity", "txt")])
def test_segments_are_corrected_in_an_editor_and_trained_on(cli, form, suffix):
    for folder in ("x", "y"):
        wav(f"in/{folder}/a.wav", bursts([(0.5, 1), (2, 2.5)], 3))
    assert cli(f"segment --format {form} in marks").status == 0
    for folder, label in (("x", "normal"), ("y", "wheeze")):
        file = Path(f"marks/{folder}/a.{suffix}")
        file.write_text(
            file.read_text().replace('"segment"', f'"{label}"').replace("\t\n", f"\t{label}\n")
        )
    assert "may hold corrections" in cli(f"segment --format {form} in marks").err
    corrected = breathkit.segment("in", method="annotations", settings={"folder": "marks"})
    assert corrected.spans() == breathkit.segment("in").spans()
    assert corrected.column("abnormal") == ["0", "0", "1", "1"]
    model = breathkit.train(breathkit.featurize(corrected, kind="ssd"), model="knn", target="label")
    assert model.heads[0].classes == ["normal", "wheeze"]


def test_a_faulty_file_beside_its_recording_is_not_taken_for_a_table():
    wav("a.wav")
    Path("a.txt").write_text("0.1\t0.5\tcough\nabout 0.6\t0.9\tcough\n")
    with pytest.raises(BreathkitError, match="line 2 is 'about"):
        breathkit.read("a.txt")
