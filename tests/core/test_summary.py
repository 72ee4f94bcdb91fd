import copy
import pickle

import pytest

from optdesign.core.notes import Note, log_notes
from optdesign.core.result import Result
from optdesign.core.summary import Summary


class Heat(Result):
    watts: float

    def summary(self):
        summary = Summary()
        summary.heading("Heat")
        summary.table([["", "value"], ["useful", f"{self.watts} W"]])
        summary.notes([Note("extrapolated", "this is extrapolated")])
        return summary


def test_a_note_is_a_text_that_keeps_its_code(caplog):
    note = Note("extrapolated", "this is extrapolated")
    for same in (note, copy.deepcopy(note), pickle.loads(pickle.dumps(note))):
        assert (same, same.code) == ("this is extrapolated", "extrapolated")
    log_notes([note])
    assert [record.code for record in caplog.records] == ["extrapolated"]


def test_a_result_is_a_dictionary_with_attributes():
    result = pickle.loads(pickle.dumps(Heat(watts=300)))
    assert result == {"watts": 300}
    assert result.watts == 300
    with pytest.raises(AttributeError, match="joules"):
        _ = result.joules


def test_a_result_shows_its_summary():
    lines = ["Heat", "          value", "  useful  300 W", "Note: this is extrapolated."]
    assert repr(Heat(watts=300)).splitlines() == lines
