import pytest

from selfpaced.participants.behaviour import BehaviourFile, Performance, read_behaviour
from support.paths import ROOT

STORED = ROOT / "tests" / "stored" / "format1_beh.tsv"


def test_a_stored_table_opens_also_after_a_spreadsheet_saved_it(tmp_path):
    saved = STORED.read_text("utf-8").replace("\t", ";").replace(".", ",").replace("True", "TRUE")
    (tmp_path / "beh.tsv").write_text(saved, encoding="utf-8-sig", newline="\r\n")
    for path in (STORED, tmp_path / "beh.tsv"):
        assert read_behaviour(path)[2]["condition"] == "incongruent"
        assert Performance.of_file(path) == Performance(4, 4, 1.0, 4, pytest.approx(0.5417))


def test_rows_that_could_not_be_written_are_written_later(tmp_path):
    table = BehaviourFile(tmp_path / "locked" / "beh.tsv", [{"trial": 1}])
    with pytest.raises(OSError):
        table.save()
    table.path.parent.mkdir()
    table.rows.append({"trial": 2})
    table.save()
    assert [row["trial"] for row in read_behaviour(table.path)] == ["1", "2"]


def test_text_that_looks_like_a_formula_reads_back_as_it_was(tmp_path):
    words = ["+", "=1+1", "-ing", "'tis", "-1"]
    BehaviourFile(tmp_path / "a.tsv", [{"trial": 1, "word": word} for word in words]).save()
    assert "\t'=1+1" in (tmp_path / "a.tsv").read_text("utf-8")
    assert [row["word"] for row in read_behaviour(tmp_path / "a.tsv")] == words
