"""Rows that are cancelled, sailed or alongside."""

from datetime import UTC, datetime

import pytest

import planner
from consumer.errors import BadInput
from consumer.files import read_list_events, read_problem
from tests.consumer.files.samples import TERMINALS


def at(day, hour, minute=0):
    return datetime(2027, 5, day, hour, minute, tzinfo=UTC)


def listed(header, *rows):
    """Times are written as a day of May and a time of day, after an @."""
    return "\n".join((header, *rows)).replace("@", "2027-05-0")


@pytest.fixture
def read(read):
    return lambda content, mapping="": read(content, mapping, TERMINALS)


def with_status(status):
    rows = (f"A,200,north,@1 06:00,@1 20:00,{status}", "B,200,north,@1 07:00,@1 21:00,Confirmed")
    return listed("Vessel,LOA,Quay,ETA,ETD,Status", *rows)


@pytest.mark.parametrize(
    "status",
    ["CANCELLED", "Canceled", "Call omitted", "Cancelled by agent", "Sailed 06:40", "Departed"],
)
def test_a_row_that_is_over_is_left_out_with_a_note(read, said, status):
    assert [call.id for call in read(with_status(status))] == ["B"]
    assert said(f"so left out: {status!r}")


@pytest.mark.parametrize("status", ["Not cancelled", "Cancelled?", "Completed loading", "Anulada"])
def test_a_status_that_is_not_sure_changes_nothing(read, said, status):
    assert len(read(with_status(status))) == 2
    assert said(f"changes nothing: {status!r}")


def test_a_mapping_gives_other_words_and_overrules_the_common_ones(read):
    content = with_status("Anulada").replace("Status", "Estado")
    mapping = 'columns.status = "Estado"\nstatuses.anulada = "cancelled"'
    assert [call.id for call in read(content, mapping)] == ["B"]
    assert len(read(with_status("Closed"), 'statuses.Closed = "expected"')) == 2


def test_a_row_that_is_left_out_need_not_be_readable(read, said):
    rows = ("A,?,where,OMITTED,,", "B,200,north,@1 07:00,@1 21:00,", "C,x,y,z,,Cancelled")
    assert len(read(listed("Vessel,LOA,Quay,ETA,ETD,Status", *rows))) == 1
    assert said("rows 2, 4: cancelled, so left out")


@pytest.mark.parametrize(
    ("columns", "cells", "since"),
    [
        ("ATA", "@1 06:10", at(1, 6, 10)),
        ("ATA,Status", "@1 06:10,Working", at(1, 6, 10)),
        ("ATA,ATB", "@1 06:10,@1 09:00", at(1, 9)),
        ("ATB,Status", "@1 05:00,Expected", at(1, 5)),
        ("ETB,Status", "@1 08:00,Alongside", at(1, 8)),
        ("ETB,ATA,Status", "@1 08:00,@1 06:10,At berth", at(1, 8)),
        ("ATA,ATB", "@1 06:10,", None),
        ("ATA,ETB", "@1 06:10,@1 08:00", None),
        ("ATA,Status", "@1 06:10,At anchor", None),
    ],
)
def test_an_actual_berthing_makes_a_ship_alongside(read, columns, cells, since):
    row = f"A,200,north,@1 06:00,@2 20:00,{cells}"
    (call,) = read(listed(f"Vessel,LOA,Quay,ETA,ETD,{columns}", row))
    if since:
        assert (call.fixed.start, call.fixed.end) == (since, at(2, 20))
    else:
        assert (call.fixed, call.eta) == (None, at(1, 6, 10))


ACTUALS = listed(
    "Vessel,LOA,Quay,ETA,ETD,ATB,ATD",
    "A,200,north,@1 06:00,@1 20:00,@1 07:00,@1 19:00",
    "B,200,north,@1 08:00,@1 22:00,@1 09:00,",
)


def test_an_actual_departure_leaves_a_row_out(read, said):
    assert [call.id for call in read(ACTUALS)] == ["B"]
    assert said("row 2: sailed by column ATD")


def test_a_record_of_the_past_is_planned_afresh(read, said):
    calls = read(ACTUALS + "2027-05-01 23:00")
    assert [(call.eta, call.fixed) for call in calls] == [(at(1, 6), None), (at(1, 8), None)]
    assert said("every ship has sailed")


BUSY = listed(
    "Vessel,LOA,Quay,Berth,Position,ETA,ATB,ETD,Moves",
    "Guess,250,north,,,@1 01:00,@1 01:00,,500",
    "Stated,200,north,,10,@1 02:00,@1 02:00,@2 02:00,500",
    "Named,280,north,N3,,@1 03:00,@1 03:00,@2 03:00,500",
    "Next,300,north,,,@1 04:00,,,500",
)


def test_ships_alongside_get_places_and_cranes_that_do_not_clash(save, notes, said):
    problem = read_problem(*save(BUSY, port=TERMINALS), notes.append)
    assert [(c.fixed.position_m, c.fixed.cranes) for c in problem.calls[:3]] == [
        (230, ("C3",)),
        (10, ("C1", "C2")),
        (600, ("C4",)),
    ]
    assert problem.calls[0].fixed.end == at(1, 21)
    assert said("Guess at 230 m C3")
    plan = planner.solve(problem, iterations=0, solver="csa")
    assert [row.status for row in plan.assignments] == ["alongside"] * 3 + ["planned"]


def test_a_ship_alongside_keeps_clear_of_a_closure(read):
    closure = '[[closures]]\nid = "works"\nquay = "north"\nto_m = 150'
    assert read("\n".join(BUSY.split("\n")[:2]), closure)[0].fixed.position_m == 150


def test_a_ship_alongside_needs_an_end(read):
    with pytest.raises(BadInput, match=r"A is alongside at south.*give it an ETD"):
        read(listed("Vessel,LOA,Quay,ATB,Moves", "A,200,south,@1 06:00,100"))


def test_a_running_port_is_told_of_a_berthing_but_of_no_guess(save):
    _, events = read_list_events(*save(BUSY, port=TERMINALS), print)
    berthed = [(e.call, e.at, e.position_m, e.cranes) for e in events if e.type == "berthed"]
    assert berthed == [
        ("Guess", at(1, 1), None, None),
        ("Stated", at(1, 2), 10, None),
        ("Named", at(1, 3), 600, None),
    ]
    assert [event.fixed for event in events if event.type == "call"] == [None] * 4


@pytest.mark.parametrize(
    "unset", ["0", "00:00", "0000-00-00 00:00", "1899-12-30 00:00", "01/01/1900", "9999-12-31"]
)
def test_a_date_that_is_not_set_is_no_actual_time(read, said, unset):
    rows = (f"A,200,north,@1 06:00,@1 20:00,{unset},{unset}", "B,200,north,@1 07:00,@1 21:00,,")
    calls = read(listed("Vessel,LOA,Quay,ETA,ETD,ATB,ATD", *rows))
    assert [call.fixed for call in calls] == [None, None]
    assert said(f"counted as empty: {unset!r} in column ATB")


def test_a_column_may_flag_the_cancelled(read, said):
    content = with_status("Y").replace("Status", "Cancelled").replace("Confirmed", "N")
    assert [call.id for call in read(content)] == ["B"]
    assert said("row 2: cancelled by column Cancelled, so left out")


def test_a_remark_about_cancelling_is_pointed_out(read, said):
    assert len(read(with_status("Tug cancelled").replace("Status", "Remarks"))) == 2
    assert said("row 2: planned, though column Remarks speaks of cancelling")


def test_a_caption_gives_the_status_of_the_rows_below_it(read, said):
    header = "Vessel,LOA,Quay,ETA,ETD"
    a, b, c, d = (f"{ship},100,north,@1 06:00,@1 20:00" for ship in "ABCD")
    calls = read(listed("Vessels alongside", header, a, "Sailed", b, "Tuesday", c, "Expected", d))
    assert [(call.id, bool(call.fixed)) for call in calls] == [
        ("A", True),
        ("C", False),
        ("D", False),
    ]
    assert said("row 5: sailed by the caption above, so left out")
    assert len(read(listed("Sailed", header, a))) == 1, "a title over the whole list"
