"""A list as people save it gives the clean list's calls, or a message that says what to do."""

import sys
import unicodedata
from datetime import UTC, datetime, time

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from consumer.errors import BadInput
from planner.model import Call
from tests.consumer.files.samples import workbook

HEADER = "id,name,length_m,draft_m,eta,etd,quay,moves\n"
FIRST = "A1,Señora,194.5,9.5,2027-03-04 04:00,2027-03-04 23:00,container,1250\n"
SECOND = "A2,Kestrel,84,6,2027-03-14 14:00,2027-03-15 00:00,west,\n"
CLEAN = HEADER + FIRST + SECOND
CALLS = (
    Call(id="A1", name="Señora", length_m=195, draft_m=9.5, quay="container", moves=1250,
         eta="2027-03-04T02:00Z", etd="2027-03-04T21:00Z"),
    Call(id="A2", name="Kestrel", length_m=84, draft_m=6, quay="west", handling_min=600,
         eta="2027-03-14T12:00Z", etd="2027-03-14T22:00Z"),
)  # fmt: skip
CELLS = [
    HEADER.strip().split(","),
    ["A1", "Señora", 194.5, 9.5, datetime(2027, 3, 4, 4), datetime(2027, 3, 4, 23), "container",
     1250],
    ["A2", "Kestrel", 84, 6, datetime(2027, 3, 14, 14), datetime(2027, 3, 15), "west"],
]  # fmt: skip

SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "separate accents": unicodedata.normalize("NFD", CLEAN),
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "separator line": "sep=,\n" + CLEAN,
    "title": "Expected ships, week 9\nPrinted,2027-02-26 10:00\n\n" + CLEAN,
    "empty rows": HEADER + ",,,\n" + FIRST + "  \n" + SECOND + ",,,,,,,\n",
    "header on each page": HEADER + FIRST + HEADER + SECOND,
    "header sorted into the middle": FIRST + HEADER + SECOND,
    "totals": CLEAN + "Total,,278.5,,,,,1250\nAll times are local.\n",
    "units row": HEADER + ",,m,m,LT,LT,,-\n" + FIRST + SECOND,
    "common names": "CALL NO.,Ship,LOA (m),Draught,E.T.A.,Departure,Berth,Lifts\n" + FIRST + SECOND,
    "quay names": CLEAN.replace("container", "CONTAINER").replace("west", "West Quay"),
    "row twice": CLEAN + FIRST,
}  # fmt: skip


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_saved_list_equals_the_clean_one(read, content):
    assert read(content) == CALLS


def test_a_workbook_equals_the_clean_list(read, notes):
    assert read(workbook(Cover=[["Berth plan"]], Week=[["Title"], [], *CELLS])) == CALLS
    assert notes[0].endswith("sheets not used: 'Cover'")
    assert "row 5: no workload is given, so the stay is ETD minus ETA" in notes[-1]
    assert not any("time of day" in note for note in notes)


def test_two_sheets_of_calls_need_a_choice(read):
    book = workbook(Old=CELLS[:2], New=CELLS)
    with pytest.raises(BadInput, match=r"'Old', 'New' each hold calls.*call_list\.sheet"):
        read(book)
    with pytest.raises(BadInput, match="did you mean 'New'"):
        read(book, 'sheet = "Neww"')
    assert read(book, 'sheet = "New"') == CALLS


def test_a_failed_formula_is_pointed_out(read, notes):
    (call,) = read(workbook(Calls=[CELLS[0], [*CELLS[1][:3], "#N/A", *CELLS[1][4:]]]))
    assert call.draft_m is None
    assert notes[0].endswith("count as empty: D2")


def test_a_workbook_may_keep_day_and_hour_apart(read):
    rows = [["Ship", "LOA", "ETA date", "ETA time", "Stay", "Quay"]]
    rows.append([7, 90, datetime(2027, 3, 4), time(6, 30), time(8, 15), "west"])
    (call,) = read(workbook(Calls=rows))
    assert (call.id, call.handling_min) == ("7", 495)
    assert call.eta == datetime(2027, 3, 4, 4, 30, tzinfo=UTC)


def test_a_workbook_names_the_extra_that_it_needs(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(BadInput, match="xlsx extra"):
        read(workbook(Calls=CELLS))


def test_every_row_and_column_is_accounted_for(read, notes):
    read("Week 9\n" + HEADER.replace("\n", ",Agent\n") + FIRST + SECOND + FIRST + "Total,,278\n")
    assert [note.partition("calls.csv")[2] for note in notes] == [
        ": columns not used: Agent",
        ", rows 1, 6: not a call, passed over: 'Week 9', 'Total 278'",
        ", row 4: no workload is given, so the stay is ETD minus ETA",
        ", row 5: the same as an earlier row, so read once",
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (SECOND.replace("84", "about 84"), "row 3, column length_m: 'about 84' is not a number"),
        (SECOND.replace("84", ""), "row 3, column length_m: '' gives no value"),
        (SECOND.replace("84", "-84"), "row 3, column length_m: -84 is not accepted"),
        (SECOND.replace(",6,", ",#REF!,"), "row 3, column draft_m: '#REF!' is not a number"),
        (SECOND.replace("14:00", "14:00 tbc"), "row 3, column eta: '2027-03-14 14:00 tbc' is not"),
        (SECOND.replace("2027-03-14 14:00", "TBA"), "row 3, column eta: 'TBA' gives no value"),
        (SECOND.replace("03-15", "03-13"), "row 3, column etd: '2027-03-13 00:00' is not after"),
        (SECOND.replace("2027-03-15 00:00", ""), "row 3: there is no workload and no ETD"),
        (SECOND.replace("03-14 14:00", "03-28 03:30"), "'2027-03-28 03:30' does not exist in"),
        (SECOND.replace("03-15 00:00", "10-31 03:30"), "'2027-10-31 03:30' occurs twice in"),
        (SECOND.replace("west", "wset"), "'wset' is not a quay of ZZTST (did you mean 'west'?)"),
        (SECOND.replace("west", ""), "row 3: no quay is given"),
        (FIRST.replace("A1", "A2").replace("9.5", "9,5"), "row 3: it has more cells than"),
        (SECOND.replace("Kes", '"Kes') + FIRST, "row 3: an open quote joins lines 3 to 4"),
        (SECOND.replace(",", ";"), "row 3, column eta: '' gives no value"),
        (FIRST.replace("04:00", "06:00"), "rows 2-3: 'A1' is listed twice for the same time"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(read, row, message):
    with pytest.raises(BadInput) as refusal:
        read(HEADER + FIRST + row)
    assert message in str(refusal.value)


def test_all_bad_rows_are_named_at_once(read):
    rows = [SECOND.replace("A2", f"B{n}").replace("84", f"x{n}") for n in range(40)]
    with pytest.raises(BadInput, match=r"(?s)rows 2-21, 23-42 cannot be read.*and 15 more"):
        read(HEADER + "".join(rows[:20]) + FIRST + "".join(rows[20:]))


def test_bad_rows_can_be_left_out_but_never_in_silence(read, notes):
    bad = SECOND.replace("84", "x")
    assert read(HEADER + FIRST + bad, "skip_bad_rows = true") == CALLS[:1]
    assert "row 3: LEFT OUT: column length_m" in notes[-1]
    with pytest.raises(BadInput, match="row 2 cannot be read"):
        read(HEADER + bad, "skip_bad_rows = true")


def test_a_repeated_id_is_a_later_visit(read, notes):
    later = FIRST.replace("03-04", "03-09")
    calls = read(HEADER + later + FIRST + SECOND.replace("A2", "A1-2"))
    assert [call.id for call in calls] == ["A1-3", "A1", "A1-2"]
    assert "row 2: a later visit under an earlier id, so planned as: A1-3" in notes[-1]


def test_repeated_columns_must_agree_or_be_chosen(read):
    twice = HEADER.replace("\n", ",Moves\n")
    assert read(twice + FIRST.replace("\n", ",1250\n")) == CALLS[:1]
    differ = twice + FIRST.replace("\n", ",90\n")
    with pytest.raises(BadInput, match=r"columns 8 and 9.*row 2.*call_list\.columns\.moves = 8"):
        read(differ)
    assert read(differ, "columns.moves = 9")[0].moves == 90


def test_a_mapping_names_columns_units_and_quays(read):
    mapping = """
        columns = { length_m = "Eslora (ft)", eta = ["Dia", "Hora"], handling_min = "Estada" }
        units = { eta = "UTC", handling_min = "min" }
        quays = { "Moll Sud" = ["west", "container"], "" = "container" }
    """
    rows = "Eslora (ft);Dia;Hora;Estada;Quay\n1000;14/03/2027;0630;90;MOLL SUD\n"
    first, second = read(rows + "328;15/03/2027;06:30;2 h;\n", mapping)
    assert (first.id, first.length_m, first.quays) == ("row-2", 305, ("west", "container"))
    assert (first.eta, first.handling_min) == (datetime(2027, 3, 14, 6, 30, tzinfo=UTC), 90)
    assert (second.length_m, second.quays, second.handling_min) == (100, ("container",), 120)


@pytest.mark.parametrize(
    ("content", "mapping", "message"),
    [
        ("", "", "is empty"),
        (b"PK\x03\x04 cut short", "", "cannot be opened as a workbook"),
        (CLEAN.replace("length_m", "Pituus"), "", r"'Pituus'.*call_list\.columns\.length_m"),
        (CLEAN, 'columns.name = "nam"', "no column 'nam'.*did you mean 'name'"),
        (CLEAN, "columns.name = 20", "no column 20"),
        (CLEAN, 'columns.lenght_m = "x"', "did you mean 'length_m'"),
        (CLEAN, 'columns.name = ["id", "name"]', "name has two columns"),
        (CLEAN, 'units.length_m = "yards"', "'yards' is not a unit of length_m"),
        (CLEAN, 'quays.W = "wets"', r'call_list\.quays\."W".*did you mean .west.'),
        (CLEAN, 'encoding = "greek-ish"', "unknown encoding"),
        (CLEAN, 'date_ordre = "day-first"', "did you mean 'date_order'"),
    ],
)
def test_a_list_or_mapping_that_cannot_work_says_why(read, content, mapping, message):
    with pytest.raises(BadInput, match=message):
        read(content, mapping)


def test_another_script_needs_its_encoding(read):
    greek = CLEAN.replace("Señora", "Ποσειδών")
    with pytest.raises(BadInput, match=r"line 2 .*call_list\.encoding.*'Ποσειδών' in cp1253"):
        read(greek.encode("cp1253"))
    for encoding in ("cp1253", "utf-8"):
        assert read(greek.encode(encoding), 'encoding = "cp1253"')[0].name == "Ποσειδών"


@settings(
    max_examples=150,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(at=st.integers(len(HEADER), len(CLEAN)), text=st.text('0129 .,:/-+eT"\n\0²٣h', max_size=8))
def test_a_damaged_list_is_refused_or_keeps_both_rows_in_view(read, notes, at, text):
    notes.clear()
    try:
        calls = read(CLEAN[:at] + text + CLEAN[at + 2 :])
    except BadInput as refusal:
        assert "row" in str(refusal)
    else:
        assert len(calls) + sum("passed over" in note for note in notes) >= 2


def test_notes_are_summed_up_by_kind(read, notes):
    rows = [
        f"Day {n}\nFerry,,90,n/a,2027-{n // 28 + 4:02}-{n % 28 + 1:02} 06:00,,west,{moves}\n"
        for n in range(140)
        for moves in ["10" if n % 7 else f"x{n}"]
    ]
    calls = read(HEADER + "".join(rows), "skip_bad_rows = true")
    assert len({call.id for call in calls}) == 120
    assert len(notes) == 5
    assert max(map(len, notes)) < 500
    assert "passed over: 'Day 0', 'Day 1', 'Day 2', 'Day 3', 'Day 4' and 135 more" in notes[0]
    assert "LEFT OUT: such as column moves: 'x0' is not a number" in notes[-1]


def test_a_list_in_another_language_needs_no_mapping(read):
    header = "ESCALA;BUQUE;ESLORA_METROS;CALADO;ETA;ETD;MUELLE;MOVES\n"
    assert read(header + (FIRST + SECOND).replace(",", ";")) == CALLS


def test_a_column_can_be_turned_off(read, notes):
    calls = read(CLEAN.replace("9.5", "deep"), "columns.draft_m = []")
    assert [call.draft_m for call in calls] == [None, None]
    assert notes[0].endswith("columns not used: draft_m")


@pytest.mark.parametrize(
    ("content", "form"),
    [
        ("<html><body><table><tr><td>ETA</td></tr></table></body></html>", "an HTML page"),
        ("\n<TABLE border=1>\n<TR><TD>ETA".encode("utf-16"), "an HTML page"),
        ("MIME-Version: 1.0\nX-Document-Type: Workbook\n", "an HTML page"),
        ('<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Table>', "Excel 2003"),
        ('[{"id": "V1", "eta": "2027-03-01"}]', "a JSON file"),
        (b"%PDF-1.7\n\xe2\xe3\xcf\xd3", "a PDF file"),
    ],
)
def test_a_file_of_another_form_is_called_by_its_name(read, content, form):
    with pytest.raises(BadInput, match=f"{form}.*xlsx or CSV"):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "x\n" * 60_000, "over 50,000 rows"),
        (HEADER + "\n" * 2**20, "over 1,048,576 lines"),
        (HEADER + "x," * 2000, "line 2 has over 1,000 cells"),
        (HEADER + " " * 2**25, "over 32 MB"),
    ],
    ids=["rows", "lines", "cells", "bytes"],
)
def test_a_list_has_limits(read, content, message):
    with pytest.raises(BadInput, match=message):
        read(content)
