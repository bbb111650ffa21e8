"""What a workbook shows its reader is named, and no workbook takes the process down."""

import io
import zipfile

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from consumer.errors import BadInput
from tests.consumer.files.samples import workbook

ROWS = [
    ["Call", "LOA", "Draft", "ETA", "Quay", "Stay (h)", "Agent"],
    *([f"V{n}", 100, 9, f"2027-03-0{n} 06:00", "west", 8, "Acme"] for n in (1, 2, 3)),
]
STRUCK = Font(strike=True)


def ids(calls):
    return [call.id for call in calls]


def rewritten(book, *changes):
    with (
        zipfile.ZipFile(io.BytesIO(book)) as old,
        zipfile.ZipFile(data := io.BytesIO(), "w") as new,
    ):
        parts = {name: old.read(name) for name in old.namelist()}
        for before, after in changes:
            assert any(before in part for part in parts.values())
            parts = {name: part.replace(before, after) for name, part in parts.items()}
        for name, part in parts.items():
            new.writestr(name, part)
    return data.getvalue()


def test_hidden_and_struck_rows_are_named_and_can_be_left_out(read, said):
    def edit(sheet):
        sheet.row_dimensions[2].hidden = True
        sheet.column_dimensions["C"].hidden = True
        for cell in sheet[3]:
            cell.font = STRUCK
        sheet["D4"].font = sheet["G4"].font = STRUCK

    book = workbook(edit, Calls=ROWS)
    assert ids(read(book)) == ["V1", "V2", "V3"]
    assert said("row 2: hidden, but read") and said("row 3: struck, but read")
    assert said("row 4: struck cells are read like the rest: D4") and not said("G4")
    assert said("hidden columns are read too: Draft")
    assert ids(read(book, 'leave_out = "struck"')) == ["V1", "V3"]
    assert ids(read(book, 'leave_out = ["hidden", "struck"]')) == ["V3"]
    assert said("row 2: hidden, so left out")


def test_text_that_is_struck_within_its_cell_counts(read, said):
    def edit(sheet):
        sheet["A2"] = CellRichText(TextBlock(InlineFont(strike=True), "V1"))

    read(workbook(edit, Calls=ROWS))
    assert said("row 2: struck")


@pytest.mark.parametrize("saved", [b"<v></v>", b"", b"<v>0</v>"])
def test_a_formula_with_no_saved_value_is_named(read, notes, saved):
    def edit(sheet):
        sheet["C2"], sheet["G2"] = "=13+1.5", "=A1"

    book = rewritten(workbook(edit, Calls=ROWS), (b"1.5</f><v />", b"1.5</f>" + saved))
    assert read(book)[0].draft_m is None
    assert "formulas with no saved value" in notes[0] and notes[0].endswith(": C2")


def test_a_formula_with_a_saved_value_is_read(read, said):
    book = workbook(lambda sheet: sheet.cell(2, 3, "=13+1.5"), Calls=ROWS)
    assert read(rewritten(book, (b"</f><v />", b"</f><v>14.5</v>")))[0].draft_m == 14.5
    assert not said("formulas")


@pytest.mark.parametrize("stray", ["CQ1048576", "XFD3000", "XFD1048576"])
def test_a_stray_far_cell_is_named(read, stray):
    with pytest.raises(BadInput, match=f"sheet 'Calls' reaches as far as {stray}"):
        read(workbook(lambda sheet: sheet.__setitem__(stray, "x"), Calls=ROWS))


def test_a_far_cell_that_is_only_formatted_does_no_harm(read):
    book = workbook(lambda sheet: setattr(sheet["XFD1048576"], "font", STRUCK), Calls=ROWS)
    assert len(read(book)) == 3


def spreadsheet(more=""):
    """An OpenDocument one."""
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(
        f"<table:table-row>{''.join(map(cell.format, r))}</table:table-row>" for r in ROWS
    )
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml",
            '<office:document-content><office:body><office:spreadsheet><table:table table:name="A">'
            f"{rows}{more.format(cell=cell.format('x'))}</table:table></office:spreadsheet>"
            "</office:body></office:document-content>",
        )
    return data.getvalue()


def test_another_format_says_that_its_marks_are_not_seen(read, said):
    assert ids(read(spreadsheet())) == ["V1", "V2", "V3"]
    assert said("cannot be seen in this format")


def test_a_workbook_that_exhausts_the_library_is_refused(read):
    far = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/>'
        "</table:table-row><table:table-row>"
        '<table:table-cell table:number-columns-repeated="90"/>{cell}'
        "</table:table-row>"
    )
    with pytest.raises(BadInput, match=r"too large to read.*stray cell"):
        read(spreadsheet(far))


def test_cells_that_are_merged_downwards_count_in_each_row(read, said):
    book = workbook(lambda sheet: [*map(sheet.merge_cells, ("C2:C3", "E2:E4"))], Calls=ROWS)
    calls = read(book, '[port.feeds.defaults]\nquay = "container"')
    assert [(call.quay, call.draft_m) for call in calls] == [("west", 9)] * 3
    assert said("rows 3-4: merged cells count in each row: C2, E2")


def test_a_format_that_hides_its_marks_is_read_with_a_note(read, said):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = (f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in ROWS)
    with zipfile.ZipFile(ods := io.BytesIO(), "w") as parts:
        parts.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        parts.writestr("META-INF/manifest.xml", "<manifest/>")
        parts.writestr("content.xml", f'<table:table table:name="A">{"".join(rows)}</table:table>')
    assert ids(read(ods.getvalue())) == ["V1", "V2", "V3"]
    assert said("cannot be seen in this format")
