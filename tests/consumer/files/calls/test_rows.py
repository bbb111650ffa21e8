"""Where a row's ship lies, how long it stays, and which stay follows which."""

from datetime import UTC, datetime

import pytest

from consumer.errors import BadInput
from tests.consumer.files.samples import PORT, TERMINALS

USUAL = {"Vessel": "Auk", "LOA": "200", "ETA": "@1 06:00", "ETD": "@1 20:00", "Quay": "north"}
ONE_QUAY = '[port]\nid = "P"\ntimezone = "UTC"\nquays = [{ id = "main", length_m = 700 }]'


def at(day, hour):
    return datetime(2027, 5, day, hour, tzinfo=UTC)


@pytest.fixture
def calls(read):
    """Each row is the usual one with these cells, less those that are None. @1 is 1 May."""

    def calls(*rows, mapping="", port=TERMINALS):
        rows = [{k: v for k, v in (USUAL | row).items() if v is not None} for row in rows]
        header = [*{title: None for row in rows for title in row}]
        lines = [header, *([row.get(title, "") for title in header] for row in rows)]
        return read("\n".join(map("\t".join, lines)).replace("@", "2027-05-0"), mapping, port)

    return calls


@pytest.mark.parametrize(
    ("cells", "place"),
    [
        ({"Berth": "S2"}, ("south", "S2", 250)),
        ({"Berth": "Berth N-02"}, ("north", "N2", 300)),
        ({"Berth": "N3/N2"}, ("north", "N2", 300)),
        ({"Berth": "N2", "Position": "340"}, ("north", "N2", 340)),
        ({"Berth": "south"}, ("south", None, None)),
        ({"Quay": "S2"}, ("south", "S2", 250)),
        ({"Terminal": "South", "Berth": "2"}, ("south", "S2", 250)),
        ({"Terminal": "North Terminal", "Berth": "2-3"}, ("north", "N2", 300)),
        ({"Terminal": "North", "Berth": ""}, ("north", None, None)),
        ({"Terminal": "North", "Berth": "17"}, ("north", None, None)),
        ({"Terminal": "Acme Ports", "Berth": "S1"}, ("south", "S1", 0)),
        ({"Quay": "Q7", "Terminal": "south"}, ("south", None, None)),
        ({"Berth": "Silo"}, ("south", "S1", 0)),
    ],
)
def test_a_row_names_its_quay_and_its_berth(calls, said, cells, place):
    (call,) = calls({"Quay": None} | cells, mapping='berths.Silo = "S1"')
    assert (call.quay, call.berth, call.position_m) == place
    assert said("names no berth") == (cells.get("Berth") == "17")


def test_a_berth_of_another_quay_is_refused(calls):
    with pytest.raises(BadInput, match="column Berth: 'S1' is a berth of quay south, not of north"):
        calls({"Berth": "S1"})


def test_the_only_quay_needs_no_names_for_its_berths(calls, said):
    assert calls({"Quay": None, "Berth": "2"}, port=ONE_QUAY)[0].quay == "main"
    assert said("column Berth names no berth of the port file, so only the quay counts: '2'")


def test_the_stay_runs_from_the_etb_and_the_wait_from_the_eta(calls):
    late, blank, only = calls(
        {"ETB": "@5 06:00", "ETD": "@6 06:00"},
        {"Vessel": "B"},
        {"Vessel": "C", "ETA": "", "ETB": "@1 10:00"},
    )
    assert [(call.eta, call.handling_min / 60) for call in (late, blank, only)] == [
        (at(1, 6), 24),
        (at(1, 6), 14),
        (at(1, 10), 10),
    ]


def test_columns_of_moves_are_summed(calls, said):
    parts = {"Los": "300", "Laad": "1.180", "Herstuw": ""}
    assert calls(parts, mapping='columns.moves = ["Los", "Laad", "Herstuw"]')[0].moves == 1480
    parts = {"Discharge": "300", "Load": "180", "Restows": "20"}
    assert calls(parts | {"Quay": "container"}, port=PORT)[0].moves == 500
    assert said("moves are the sum of columns Discharge and Load and Restows")
    assert calls(parts)[0].moves is None, "they may be tonnes"
    assert calls({"Discharge moves": "300", "Load moves": "180"})[0].moves == 480


@pytest.mark.parametrize(
    ("cells", "moves"),
    [
        ({"Disch. moves": "300", "Load moves": "180", "Restows": "20"}, 500),
        ({"Moves discharge": "300", "Load": "900", "Moves load": "180"}, 480),
        ({"Import": "012E", "Export": "013"}, None),
        ({"Discharge": "300", "Load": "180", "Stay (h)": "8"}, None),
    ],
)
def test_moves_are_summed_from_counts_where_no_work_is_stated(calls, cells, moves):
    assert calls(cells | {"Quay": "container"}, port=PORT)[0].moves == moves


@pytest.mark.parametrize("title", ["Tonnes", "Cargo (t)", "Quantity MT"])
def test_tonnes_are_the_workload_where_the_quay_has_a_rate(calls, title):
    bulk, other = calls({title: "55,000", "Quay": "south"}, {title: "900", "Vessel": "B"})
    assert (bulk.tonnes, bulk.handling_min) == (55_000, None)
    assert (other.tonnes, other.handling_min) == (900, 14 * 60)


def test_the_size_of_the_ship_is_not_its_cargo(calls):
    assert calls({"Tonnage": "30000", "DWT": "50000", "Cargo": "wheat"})[0].tonnes is None


def test_a_kind_is_read_in_the_ports_own_word(calls, said):
    written = ["CONTAINER", "Containership", "Bulk carrier", "Graneleiro", "Break bulk", "n/a"]
    rows = [{"Vessel": kind, "Vessel type": kind} for kind in written]
    read = [call.kind for call in calls(*rows, mapping='kinds.Graneleiro = "bulk"')]
    assert read == ["container", "container", "bulk", "bulk", "Break bulk", None]
    assert said("'Bulk carrier' as bulk") and said("names the kind: 'Break bulk'")


@pytest.mark.parametrize(
    ("titles", "mapping"),
    [
        (("Hours at North", "South hours"), ""),
        (("Handling north (h)", "Stay at South Quay (hrs)"), ""),
        (
            ("Noord", "Zuid"),
            'units.handling_min_by_quay = "h"\n'
            'columns.handling_min_by_quay = { north = "Noord", south = "Zuid" }',
        ),
    ],
)
def test_each_quay_may_have_a_handling_time(calls, titles, mapping):
    (call,) = calls(dict(zip(titles, ("9", "7:30"), strict=True)) | {"Quay": None}, mapping=mapping)
    assert call.handling_min_by_quay == {"north": 540, "south": 450}
    assert (call.quays, call.handling_min) == (("south", "north"), None)


@pytest.mark.parametrize(
    ("cells", "windows"),
    [
        ({"Sailing window": "@1 22:00 - @2 01:00"}, [(at(1, 22), at(2, 1))]),
        ({"Sailing window": "1 May 2027 22:00-01:00"}, [(at(1, 22), at(2, 1))]),
        (
            {"Sailing windows": "@1T22:00Z/@2T01:00Z; @2 10:00 to 13:00"},
            [(at(1, 22), at(2, 1)), (at(2, 10), at(2, 13))],
        ),
        ({"Sail from": "@1 22:00", "Sail until": "01:00"}, [(at(1, 22), at(2, 1))]),
        ({"Sailing window start": "@1 22:00", "Sailing window end": ""}, [(at(1, 22), None)]),
        ({"Sail from": "@1 22:00"}, [(at(1, 22), None)]),
        ({"Sail until": "@1 22:00"}, [(None, at(1, 22))]),
        ({"Sailing window": "-"}, []),
    ],
)
def test_sailing_windows_are_read_from_one_column_or_two(calls, cells, windows):
    (call,) = calls(cells)
    assert [(window.start, window.end) for window in call.sailing_windows or ()] == windows


@pytest.mark.parametrize(
    ("cell", "fault"), [("22:00-01:00", "is not a period"), ("@2 22:00 - @1 01:00", "ends before")]
)
def test_a_window_that_is_not_sure_is_refused(calls, cell, fault):
    with pytest.raises(BadInput, match=f"column Tide window: .* {fault}"):
        calls({"Tide window": cell}, {"Vessel": "B", "Tide window": "@1 22:00-23:00"})
    with pytest.raises(BadInput, match=f"column Tide window: .* {fault}"):
        calls({"Tide window": cell}, mapping='columns.windows = "Tide window"')


@pytest.mark.parametrize(
    "cells",
    [
        {"ETB": "on arrival"},
        {"Berthed": "N"},
        {"Tons": "5000 coal"},
        {"Tide window": "HW +-2"},
        {"Promised": "yes"},
        {"After": "lunch"},
    ],
    ids=str,
)
def test_a_column_that_only_has_a_known_title_stops_nothing(calls, said, cells):
    assert calls(cells) == calls({})
    assert said(f"as empty: {next(iter(cells.values()))!r}")


def test_two_columns_called_type_stop_nothing(read, said):
    (call,) = read("LOA,Quay,ETA,Stay h,Type,Type\n90,west,2027-05-01 06:00,4,tanker,oil")
    assert call.kind is None and said("columns not used: Type")


def test_a_header_may_have_two_rows(read):
    header = "Vessel,LOA,Quay,Arrival,,Moves,\n,ft,,Date,Time,In,Out\n"
    (call,) = read(f"{header}Auk,328,container,2027-05-01,09:00,100,50\n{header}")
    assert (call.length_m, call.eta, call.moves) == (100, at(1, 6), 150)


def test_a_line_of_dashes_is_no_call(calls, said):
    assert calls(dict.fromkeys(USUAL, "---"), {}) == calls({})
    assert said("row 2: not a call, passed over")


def test_a_barge_keeps_the_number_that_it_has(calls, said):
    assert calls({"IMO": "ENI 02330001"})[0].imo == "ENI 02330001"
    assert said("another kind of number, kept as it is: 'ENI 02330001'")


def test_short_rows_count_as_wide_as_their_header(read):
    header = "LOA,Quay,ETA,Stay h" + ",Other" * 990
    with pytest.raises(BadInput, match="has over 2,000,000 cells"):
        read(header + "\n90,west,2027-05-01 06:00,4" * 2100)


def test_a_column_of_countless_names_is_not_the_quay(calls):
    with pytest.raises(BadInput, match=r"over 1,000 names that are no quay; set .*columns\.quay"):
        calls(*({"Quay": f"Q{n}"} for n in range(1001)))


def test_a_slash_parts_quays(calls):
    assert calls({"Quay": "South/ North Quay"})[0].quays == ("south", "north")


def test_of_several_drafts_the_deepest_counts(calls):
    (call,) = calls({"Fwd": "9.5", "Aft": "10.2"}, mapping='columns.draft_m = ["Fwd", "Aft"]')
    assert call.draft_m == 10.2


def test_a_promise_is_a_time(calls):
    assert calls({"Window start (UTC+2)": "@1 10:00"})[0].promised_start == at(1, 8)


SHIFT = {"Quay": "south", "ETA": "@1 21:00", "ETD": "@2 06:00"}


@pytest.mark.parametrize(
    ("first", "second", "ids"),
    [
        ({}, {}, ("Auk", "Auk-2")),
        ({"Call": "K"}, {"Call": "K"}, ("K", "K-2")),
        ({"Call": "K"}, {"Call": "K", "After": "K"}, ("K", "K-2")),
        ({"Call": "K"}, {"Call": "L"}, ("K", "L")),
        (
            {"Call": "K", "IMO": "9074729"},
            {"Call": "L", "IMO": "9074729", "Vessel": "X"},
            ("K", "L"),
        ),
    ],
)
def test_one_ship_with_two_rows_has_two_stays_in_order(calls, first, second, ids):
    later, earlier = calls(second | SHIFT, first)
    assert (earlier.id, later.id) == ids
    assert (earlier.after, later.after) == (None, earlier.id)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"IMO": "9074729"}, {"IMO": "9074731"}),
        ({"Vessel": "TBN"}, {"Vessel": "TBN"}),
        ({}, {"ETA": "@9 06:00", "ETD": "@9 20:00"}),
        ({"Call": "K"}, {"Call": "L", "ETA": "@1 08:00"}),
    ],
)
def test_other_ships_and_far_visits_are_not_linked(calls, first, second):
    assert [call.after for call in calls(first, SHIFT | second)] == [None, None]


def test_a_shift_may_repeat_the_arrival_at_the_port(calls):
    _, shift = calls({}, SHIFT | {"ETA": USUAL["ETA"]})
    assert (shift.after, shift.handling_min) == ("Auk", 10 * 60)


def test_a_stay_keeps_its_id_once_the_one_before_has_sailed(calls):
    (call,) = calls({"Status": "Sailed"}, SHIFT)
    assert (call.id, call.after) == ("Auk-2", None)


def test_after_names_a_call(calls, said):
    barge = {"Vessel": "Barge", "After": "Auk"}
    assert calls({}, barge)[1].after == "Auk"
    assert calls({"Status": "Cancelled"}, barge)[0].after is None
    assert said("row 3: follows a call that is left out")
    with pytest.raises(BadInput, match="row 2: it is after 'Auk', which is no call"):
        calls(barge, mapping='columns.after = "After"')
    with pytest.raises(BadInput, match="row 4: it is after 'Awk', which is no call"):
        calls({}, barge, {"Vessel": "Tug", "After": "Awk"})
    with pytest.raises(BadInput, match="after runs in a loop"):
        calls({"After": "Barge"}, barge)


DEFAULTS = '[port.feeds.defaults]\nlength_m = 250\nquay = "south"\ntonnes = 9000\nkind = "bulk"'


def test_the_ports_defaults_fill_what_a_row_leaves_out(calls, said):
    bare = {"LOA": None, "Quay": None}
    timed, untimed = calls(bare, bare | {"Vessel": "B", "ETD": "TBA"}, mapping=DEFAULTS)
    assert (timed.length_m, timed.quay, timed.kind) == (250, "south", "bulk")
    assert (timed.handling_min, timed.tonnes) == (14 * 60, None)
    assert (untimed.handling_min, untimed.tonnes) == (None, 9000)
    assert said("rows 2-3: length_m is 250, from the port's defaults")
    assert said("row 3: tonnes is 9000, from the port's defaults")


def test_a_date_of_printing_is_no_ship_of_the_default_length(read):
    stamp = "Printed on,2027-04-30 10:00\n"
    (call,) = read(f"{stamp}Vessel,ETA\nAuk,2027-05-01 06:00\n{stamp}", DEFAULTS, TERMINALS)
    assert call.id == "Auk"
