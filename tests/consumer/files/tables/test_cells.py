"""Dates and numbers in call lists."""

from datetime import UTC, datetime

import pytest

from consumer.errors import BadInput
from tests.consumer.files.samples import PORT


def etas(read, *cells, mapping=""):
    rows = "".join(f"V{n};100;west;60;{cell}\n" for n, cell in enumerate(cells))
    return [call.eta for call in read(f"id;loa;quay;handling_min;eta\n{rows}", mapping)]


def number(read, column, cell, mapping="", draft="9"):
    usual = {"length_m": "100", "handling_min": "60", "draft_m": draft}
    cells = {**usual, "eta": "2027-03-14 15:30", "quay": "west", column: cell}
    (call,) = read("\t".join(cells) + "\n" + "\t".join(cells.values()), mapping)
    return getattr(call, column)


@pytest.mark.parametrize(
    "cell",
    [
        "2027-03-14 15:30",
        "2027-03-14T15:30:00.000",
        "2027-03-14T13:30:00Z",
        "2027-03-14 13:30 UTC",
        "2027-03-14 13:30 (GMT)",
        "2027-03-14 19:00+05:30",
        "2027-03-14 08:30:00 -0500",
        "2027-03-14 14:30 GMT+1",
        "2027/3/14 15:30 LT",
        "202703141530",
        "20270314T153000",
        "14/03/2027 15:30",
        "14-03-2027 1530 hrs",
        "14.03.2027 15.30",
        "14. 3. 2027, 15:30 Uhr",
        "3/14/2027 3:30 PM",
        "3/14/27 3:30:00 p.m.",
        "14 Mar 2027 15h30",
        "14-MAR-27 15:30",
        "14Mar2027 1530",
        "Sunday, March 14th, 2027 at 3:30pm",
        "14 de marzo de 2027 15:30",
        "14. März 2027 15:30",
        "2027年3月14日 15:30",
        "46460.6458333333",
        "46460,64584",
    ],
)
def test_a_time_is_read_however_it_is_spelled(read, cell):
    assert etas(read, cell) == [datetime(2027, 3, 14, 13, 30, tzinfo=UTC)]


@pytest.mark.parametrize(
    ("cell", "hour"), [("14 12:00 AM", 0), ("14 12 pm", 12), ("13 24:00", 0), ("14", 0)]
)
def test_noon_and_midnight(read, notes, cell, hour):
    (eta,) = etas(read, f"2027-03-{cell}", mapping='units.eta = "utc"')
    assert eta == datetime(2027, 3, 14, hour, tzinfo=UTC)
    assert any("00:00 is taken" in note for note in notes) == (cell == "14")


@pytest.mark.parametrize(
    "cell",
    [
        "31/02/2027 10:00",
        "14/03 10:00",
        "14/03 1000",
        "14 Mar 10:00",
        "14 Mar 0930",
        "14 Mar 2027 25:00",
        "14 Mar 2027 10:61",
        "14 Mar 2027 10:00 CET",
        "14 Mar 2027 10:00-12:00",
        "14 Mar 2027 0800-1200",
        "14 Jui 2027 10:00",
        "10:00",
        "0001-01-01 00:00",
    ],
)
def test_what_is_not_surely_a_time_is_refused(read, cell):
    with pytest.raises(BadInput, match="row 2, column eta"):
        etas(read, cell)


def test_an_unclear_date_names_the_row_the_column_and_the_setting(read):
    with pytest.raises(BadInput) as refusal:
        etas(read, "03/03/2027 12:00", "03/04/2027 12:00")
    assert (
        "row 3, column eta: '03/04/2027 12:00' may be 3 April 2027 or 4 March 2027; "
        "set call_list.date_order"
    ) in str(refusal.value)


@pytest.mark.parametrize(
    ("cells", "mapping", "month"),
    [
        (["03/04/2027 12:00"], 'date_order = "day-first"', 4),
        (["03/04/2027 12:00"], 'date_order = "month-first"', 3),
        (["03/04/2027 12:00", "13/04/2027 12:00"], "", 4),
        (["03/04/2027 12:00", "03/14/2027 12:00"], "", 3),
        (["03.04.2027 12:00"], "", 4),
        (["03/04/27 12:00", "13/04/27 12:00"], "", 4),
        (["27/03/04 12:00", "27/03/14 12:00"], 'date_order = "year-first"', 3),
    ],
)
def test_the_list_or_the_setting_settles_the_order(read, cells, mapping, month):
    first = etas(read, *cells, mapping=mapping)[0]
    assert (first.year, first.month, first.day) == (2027, month, 7 - month)


def test_a_short_year_that_could_be_a_day_is_not_guessed(read):
    with pytest.raises(BadInput, match="14 March 2027 or 27 March 2014"):
        etas(read, "14/03/27 12:00")


def test_dates_in_two_orders_are_refused(read):
    cells = ("14/03/2027 12:00", "03/15/2027 12:00")
    with pytest.raises(BadInput, match=r"row 2.* is day-first; row 3.* is month-first"):
        etas(read, *cells)
    with pytest.raises(BadInput, match=r"row 3, column eta: .* is not day-first"):
        etas(read, *cells, mapping='date_order = "day-first"')


@pytest.mark.parametrize(
    ("column", "cell", "value"),
    [
        ("length_m", "194,01", 195),
        ("length_m", "194.000", 194),
        ("length_m", "1.945E+02", 195),
        ("length_m", "194 m", 194),
        ("length_m", "1000ft", 305),
        ("draft_m", "9,125", 9.125),
        ("draft_m", "n/a", None),
        ("draft_m", "-", None),
        ("position_m", "1.250,5", 1250.5),
        ("position_m", "1,250.5", 1250.5),
        ("position_m", "1\N{NO-BREAK SPACE}250", 1250),
        ("position_m", "1'250", 1250),
        ("position_m", "0,250", 0.25),
        ("moves", "1,250", 1250),
        ("moves", "1.250", 1250),
        ("moves", "120.0", 120),
        ("handling_min", "8:30", 510),
        ("handling_min", "8h30", 510),
        ("handling_min", "8.333333333333334 h", 500),
        ("imo", "9,074,729", "9074729"),
        ("imo", "IMO 9074729", "9074729"),
        ("imo", "9074729.0", "9074729"),
        ("imo", '="9074729"', "9074729"),
        ("imo", "'9074729", "9074729"),
        ("imo", "0", None),
        ("imo", "pending", None),
        ("call_sign", '="5BXY2"', "5BXY2"),
        ("call_sign", "N/A", None),
        ("draft_m", "0", None),
        ("tonnes", "55,000", 55000),
        ("tonnes", "55.000,500 t", 55000.5),
        ("tonnes", "12.5 kt", 12500),
        ("mmsi", "002090001", "002090001"),
    ],
)
def test_a_number_is_read_however_it_is_written(read, column, cell, value):
    assert number(read, column, cell) == value


def test_an_unclear_number_is_settled_by_the_list_or_the_setting(read):
    with pytest.raises(BadInput, match=r"row 2, column position_m: .*1.25 or 1250.*\.decimal"):
        number(read, "position_m", "1,250")
    assert number(read, "position_m", "1,250", draft="9.5") == 1250
    assert number(read, "position_m", "1,250", draft="9,5") == 1.25
    assert number(read, "position_m", "1,250", 'decimal = "."') == 1250


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("length_m", "190/32", "is not a number"),
        ("length_m", "190 32", "is not a number"),
        ("length_m", "1,2,3", "is not a number"),
        ("length_m", "190 yd", "unknown unit"),
        ("moves", "12.5", "12.5 is not accepted"),
        ("moves", "2.000", "may be 2 or 2000"),
        ("imo", '=T("9074729")', "leave only its digits"),
        ("imo", "9074729 (ex 9074730)", "leave only its digits"),
        ("mmsi", "2.09E+08", "has lost digits"),
    ],
)
def test_what_is_not_surely_a_number_is_refused(read, column, cell, message):
    with pytest.raises(BadInput, match=message):
        number(read, column, cell)


def test_a_stay_with_no_unit_is_not_guessed(read):
    rows = "LOA,ETA,Quay,Duration\n100,2027-03-14 15:30,west,36\n"
    with pytest.raises(BadInput, match=r"row 2, column Duration: '36' has no unit.*call_list"):
        read(rows)
    assert read(rows.replace("Duration", "Duration in hours"))[0].handling_min == 36 * 60


def test_naming_the_column_of_a_stay_does_not_give_it_a_unit(read):
    rows = "LOA,ETA,Quay,Uren\n100,2027-03-14 15:30,west,36\n"
    with pytest.raises(BadInput, match="column Uren: '36' has no unit"):
        read(rows, 'columns.handling_min = "Uren"')


@pytest.mark.parametrize("mapping", ["", 'columns.eta = ["ETA date", "ETA time"]'])
@pytest.mark.parametrize(
    "day",
    ["2027-03-14 00:00:00", "2027-03-14T00:00:00.000", "14/03/2027 0:00", "3/14/2027 12:00 AM"],
)
def test_a_date_padded_with_midnight_takes_its_time_from_the_next_column(read, day, mapping):
    (call,) = read(f"LOA,Quay,Stay (h),ETA date,ETA time\n100,west,8,{day},15:30\n", mapping)
    assert call.eta == datetime(2027, 3, 14, 13, 30, tzinfo=UTC)


def quays(read, quay, alternatives=""):
    more = "".join(f'[[port.quays]]\nid = "{id}"\nlength_m = 300\n' for id in (1, 2, 12, "NIL"))
    header = "LOA\tETA\tStay (h)\tQuay\tAlternative quays\n"
    (call,) = read(f"{header}100\t2027-03-14 15:30\t8\t{quay}\t{alternatives}\n", more)
    return call.quays


@pytest.mark.parametrize(
    ("alternatives", "meant"),
    [
        ("1,2", ("1", "2")),
        ("1 2", ("1", "2")),
        ("Berth 12", ("12",)),
        ("n/a", ()),
        ("None", ()),
        ("Nil", ("NIL",)),
    ],
)
def test_alternative_quays_are_those_meant(read, alternatives, meant):
    assert quays(read, "west", alternatives) == ("west", *meant)


@pytest.mark.parametrize("name", ["1.2", "1-2", "Container West"])
def test_an_unknown_quay_is_not_made_out_of_known_ones(read, name):
    with pytest.raises(BadInput, match="is not a quay of ZZTST"):
        quays(read, name)


@pytest.mark.parametrize(
    ("title", "mapping", "hour"),
    [
        ("ETA (UTC+2)", "", 4),
        ("ETA GMT\N{MINUS SIGN}3", "", 9),
        ("ETA (+01:00)", "", 5),
        ("ETA (LT, UTC+1)", "", 5),
        ("ETA (EET)", "", 4),
        ("ETA +01", "", 5),
        ("ETA (UTC +1h)", "", 5),
        ("ETA (Zulu)", "", 6),
        ("ETA (Europe/Berlin)", "", 5),
        ("ETA (est.)", "", 4),
        ("ETA", 'units.eta = "America/Sao_Paulo"', 9),
        ("Ankunft (UTC+1)", 'columns.eta = "Ankunft (UTC+1)"', 5),
        ("UTC Ankunft", 'columns.eta = "UTC Ankunft"', 6),
        ("ETA", 'units.eta = "UTC-1"', 7),
    ],
)
def test_a_zone_in_a_header_counts(read, title, mapping, hour):
    (call,) = read(f"LOA;Quay;Stay (h);{title}\n100;west;8;2027-03-14 06:00\n", mapping)
    assert call.eta == datetime(2027, 3, 14, hour, tzinfo=UTC)


def test_a_zone_in_a_row_of_units_counts(read):
    (call,) = read("LOA,Quay,Stay,ETA\nm,,h,UTC+1\n100,west,8,2027-03-14 06:00\n")
    assert call.eta == datetime(2027, 3, 14, 5, tzinfo=UTC)


@pytest.mark.parametrize(
    ("zone", "title", "meant"),
    [
        ("Asia/Singapore", "ETA (SGT)", "2027-03-13 22:00"),
        ("UTC", "ETA UTC+5.5", "2027-03-14 00:30"),
    ],
)
def test_a_zone_may_be_spelled_as_its_ports_do(read, zone, title, meant):
    content = f"LOA,Quay,Stay (h),{title}\n100,west,8,2027-03-14 06:00\n"
    (call,) = read(content, port=PORT.replace("Asia/Nicosia", zone))
    assert f"{call.eta:%Y-%m-%d %H:%M}" == meant


def test_a_column_of_zones_is_pointed_out(read, said):
    read("LOA,Quay,Stay (h),ETA,Time zone\n100,west,8,2027-03-14 06:00,UTC\n")
    assert said("column Time zone names a zone, but times with no offset under ETA")


def test_feet_are_read_where_marked_and_suspected_where_not(read, said):
    assert number(read, "draft_m", "32'06\"") == 9.906
    assert number(read, "length_m", "656'") == 200
    assert not said("if it is in feet")
    assert number(read, "draft_m", "42") == 42
    assert said('if it is in feet, set call_list.units.draft_m = "ft"')


def test_the_letters_of_another_zone_are_not_guessed(read):
    with pytest.raises(BadInput, match=r"is in CST, which Asia/Nicosia .*call_list\.units\.eta"):
        read("LOA,Quay,Stay (h),ETA (CST)\n100,west,8,2027-03-14 06:00\n")


@pytest.mark.parametrize("header", ["All times UTC\nLOA,Quay,ETA,ETD", "LOA,Quay,ETA UTC,ETD"])
def test_a_zone_that_may_be_meant_for_all_times_is_pointed_out(read, said, header):
    read(f"{header}\n100,west,2027-03-14 06:00,2027-03-14 18:00\n")
    assert said("row 1 speaks of UTC, but times with no offset under")


@pytest.mark.parametrize(
    ("day", "clocks", "meant"),
    [
        ("2027-03-14", ["0.25", "0.5", "0", "0,6458333"], ["06:00", "12:00", "00:00", "15:30"]),
        ("46460", ["0.75", "06:30"], ["18:00", "06:30"]),
        ("2027-03-14", ["0.25", "15.30"], ["00:25", "15:30"]),
    ],
)
def test_a_time_of_day_may_be_a_fraction_of_it(read, said, day, clocks, meant):
    rows = "".join(f"100;west;8;{day};{clock}\n" for clock in clocks)
    calls = read(f"LOA;Quay;Stay (h);ETA date;ETA time\n{rows}", 'units.eta = "UTC"')
    assert [f"{call.eta:%d %H:%M}" for call in calls] == [f"14 {clock}" for clock in meant]
    assert said("fractions of a day") == ("15.30" not in clocks)


@pytest.mark.parametrize(("stay", "minutes"), [("700", 700), ("11", 660)])
def test_the_etds_show_the_unit_of_a_stay(read, said, stay, minutes):
    row = f"100,2027-03-14 06:00,2027-03-14 18:00,west,{stay}"
    assert read(f"LOA,ETA,ETD,Quay,Time at berth\n{row}\n")[0].handling_min == minutes
    assert said("names no unit; the ETDs show it to be")
