"""Users' text stays text on every page."""

import json
import re

import jinja2
import pytest

import breathkit
from breathkit.reports import study_page
from breathkit.reports.review.bundle import assembled
from breathkit.reports.study import BASELINE, CONTROL, Paper, Result, StudyResults
from breathkit.reports.templating import filled
from tests.support import table_of

TEXT = "</script><b>{{ 7 * 7 }}\x1b\u202e"


def study_of(text):
    rows = table_of(subject=range(12), truth=[text, "normal"] * 6, prediction=[text] * 12)
    report = breathkit.evaluate(rows)
    results = [
        Result("main", text, report, Paper("uar", 0.7)),
        *(Result(role, text, report, role=role) for role in (BASELINE, CONTROL)),
    ]
    return StudyResults(text, text, text, True, results, [text, text])


def test_a_studys_page_escapes_markup_and_spells_out_control_characters():
    page = study_page.render(study_of(TEXT))
    shown = r"&lt;/script&gt;&lt;b&gt;{{ 7 * 7 }}\x1b\u202e"
    assert f"<title>breathkit study: {shown} (simulated)</title>" in page
    assert f"<h1>breathkit study: {shown} (simulated)</h1>" in page
    assert f"<h2>{shown}</h2>" in page
    assert not re.search("<b>|</script>|[\x1b\u202e]", page)
    assert "content=\"default-src 'none';" in page


@pytest.mark.parametrize("name", ["review", "check"])
def test_a_scripts_data_cannot_end_its_element(name):
    page = assembled(name, [], {"z": TEXT, "a": 1}, ["QUJD"])
    data = json.loads(re.search('application/json">(.*?)</script>', page)[1])
    assert [*data.items()][:2] == [("z", TEXT), ("a", 1)]
    assert '<div id="sounds" hidden><!--QUJD--></div>' in page


def test_a_missing_value_is_an_error():
    with pytest.raises(jinja2.UndefinedError):
        filled("course.svg")
