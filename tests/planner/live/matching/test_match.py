"""Events that name a ship or a reference, and not the call."""

from tests.planner.live.harbour import at, ship

IMO = "9000001"
FEED = {"imo": IMO, "length_m": 100, "quay": "B", "handling_min": 60}


def two_visits(harbour, second=60):
    return harbour(ship("V1", 10, imo=IMO, mmsi="244"), ship("V2", second, imo=IMO, mmsi="244"))


def test_an_eta_by_imo_goes_to_the_next_open_call(harbour):
    port = two_visits(harbour)
    assert port.send("eta", 1, imo=IMO, eta=at(50)).calls == ("V1",)
    port.send("cancelled", 2, call="V1")
    assert port.send("eta", 3, imo=IMO, eta=at(51)).calls == ("V2",)


def test_a_repeat_by_imo_follows_the_first_though_the_calls_have_changed_places(harbour):
    port = two_visits(harbour)
    port.send("eta", 1, imo=IMO, eta=at(70))
    assert port.send("eta", 1, imo=IMO, eta=at(70)).status == "ignored"
    assert (port.eta("V1"), port.eta("V2")) == (70, 60)


def test_a_stale_eta_by_imo_does_not_reach_the_next_visit(harbour):
    port = two_visits(harbour)
    port.send("departed", 15, call="V1", at=at(14))
    assert port.send("eta", 5, imo=IMO, eta=at(11)).status == "ignored"
    assert port.eta("V2") == 60


def test_nor_when_newer_ones_have_gone_there(harbour):
    port = two_visits(harbour)
    port.send("departed", 15, call="V1", at=at(14))
    port.send("eta", 30, imo=IMO, eta=at(61))
    assert port.send("eta", 5, imo=IMO, eta=at(11), etd=at(15)).calls == ("V1",)
    assert port.rows["V2"].etd is None


def test_for_a_ship_alongside_a_coming_eta_is_for_its_next_call(harbour):
    port = two_visits(harbour)
    port.send("berthed", 10, call="V1", at=at(10))
    assert port.send("eta", 11, imo=IMO, eta=at(10)).status == "ignored"
    assert port.send("eta", 12, imo=IMO, eta=at(30)).calls == ("V2",)


def test_an_eta_by_imo_corrects_an_assumption_or_goes_on_whichever_is_nearer(harbour):
    port = two_visits(harbour)
    port.tick(16)
    assert port.send("eta", 16, imo=IMO, eta=at(58)).calls == ("V2",)
    assert port.send("eta", 17, imo=IMO, eta=at(20)).calls == ("V1",)
    assert port.stay("V1") == ("planned", 20, 24)


def test_late_actuals_by_ship_find_the_visit_at_that_time(harbour):
    port = two_visits(harbour)
    port.tick(70)
    assert port.send("departed", 70, mmsi="244", at=at(65)).calls == ("V2",)
    assert port.send("departed", 71, mmsi="244", at=at(15)).calls == ("V1",)
    assert port.send("berthed", 72, mmsi="244", at=at(11)).calls == ("V1",)


def test_ambiguity_is_rejected(harbour):
    assert "V1 and V2 alike" in two_visits(harbour, 10).send("eta", 1, imo=IMO, eta=at(9)).reason
    port = harbour(ship("V1", 10, imo="1", call_sign="X"), ship("V2", 20, imo="2", call_sign="X"))
    assert "different ships" in port.send("eta", 1, call_sign="X", eta=at(9)).reason


def test_an_eta_by_imo_waits_until_a_call_has_that_imo(harbour):
    port = harbour(ship("V1", 10))
    assert port.send("eta", 1, imo=IMO, eta=at(12)).status == "held"
    port.send("call", 2, call="V1", imo=IMO)
    assert port.eta("V1") == 12


def test_ais_updates_only_a_known_call_near_its_eta_and_is_never_held(harbour):
    port = two_visits(harbour)
    assert port.send("eta", 1, source="ais", mmsi="999", eta=at(12)).status == "ignored"
    assert port.send("eta", 1, source="ais", mmsi="244", eta=at(500)).status == "ignored"
    assert port.send("eta", 1, source="ais", mmsi="244", eta=at(12)).status == "applied"
    assert (port.eta("V1"), port.live.held_events) == (12, 0)


def test_ais_ranks_below_a_recent_estimate_in_either_order(harbour):
    port = harbour(ship("V1", 30, mmsi="244"))
    port.send("eta", 3, source="ais", mmsi="244", eta=at(33))
    port.send("eta", 1, call="V1", eta=at(31))
    assert "ranks below" in port.send("eta", 4, source="ais", mmsi="244", eta=at(34)).reason
    assert port.eta("V1") == 31
    port.send("eta", 8, source="ais", mmsi="244", eta=at(38))
    assert port.eta("V1") == 38


def test_a_feed_adopts_the_ships_call_and_is_then_known_by_its_reference(harbour):
    port = harbour(ship("V1", 10, imo=IMO))
    port.send("call", 1, references={"visit": "R1"}, imo=IMO, eta=at(12), reply={"id": "7"})
    assert port.send("eta", 2, references={"visit": "R1"}, eta=at(13)).calls == ("V1",)
    assert (port.live.references("V1"), port.live.reply("V1")) == ({"visit": "R1"}, {"id": "7"})


def test_another_reference_or_another_week_is_a_new_call(harbour):
    port = harbour()
    port.send("call", 1, references={"visit": "R1"}, eta=at(12), **FEED)
    port.send("call", 2, references={"visit": "R2"}, eta=at(20), **FEED)
    port.send("call", 3, eta=at(180), **FEED)
    assert list(port.rows) == ["R1", "R2", f"{IMO}-20270308"]


def test_a_feed_reinstates_an_omitted_call_only_with_a_newer_eta(harbour):
    port, visit = harbour(), {"references": {"visit": "R1"}}
    port.send("call", 1, eta=at(12), **visit, **FEED)
    port.send("cancelled", 3, **visit)
    port.send("call", 2, eta=at(13), **FEED)
    port.send("call", 4, moves=50, **visit)
    assert port.rows == {}
    port.send("call", 5, eta=at(14), **visit)
    assert port.stay("R1") == ("planned", 14, 15)


def test_omitting_a_port_call_drops_each_of_its_visits(harbour):
    port = harbour()
    for name, eta in (("T1", 12), ("T2", 20)):
        port.send("call", 1, references={"terminal": name, "port_call": "P"}, eta=at(eta), **FEED)
    assert port.send("cancelled", 2, references={"port_call": "P"}).calls == ("T1", "T2")
    assert port.rows == {}


def test_an_eta_by_imo_that_is_far_from_the_next_call_and_near_another_goes_there(harbour):
    port = two_visits(harbour, 350)
    assert port.send("eta", 1, imo=IMO, eta=at(352)).calls == ("V2",)
    assert port.send("eta", 2, imo=IMO, eta=at(150)).calls == ("V1",)


def test_a_cancellation_by_ship_alone_must_fit_one_call(harbour):
    port = two_visits(harbour)
    outcome = port.send("cancelled", 1, imo=IMO)
    assert (outcome.status, "call V1 or V2" in outcome.reason) == ("rejected", True)
    assert port.send("cancelled", 2, imo=IMO, visit={"near": at(58)}).calls == ("V2",)
    assert port.send("cancelled", 3, imo=IMO).calls == ("V1",)


def test_a_reference_of_a_senders_own_kind_may_be_shared_by_ships(harbour):
    port, own = harbour(), {"references": {"voyage": "7E"}}
    port.send("call", 1, eta=at(12), **own, **FEED)
    port.send("call", 2, eta=at(12), **own, **FEED | {"imo": "9000002"})
    assert [row.imo for row in port.rows.values()] in ([IMO, "9000002"], ["9000002", IMO])


def test_the_call_of_a_ship_with_very_many_is_found(harbour):
    port = harbour()
    for trip in range(40):
        visit = {"import_voyage": str(trip + 1)}
        port.apply("call", 1, visit=visit, eta=at(10 + 8 * trip), **FEED)
    assert port.live.live_calls == 40
    (late,) = port.apply("call", 2, imo=IMO, visit={"import_voyage": "1"}, eta=at(500)).calls
    assert (late, port.live.live_calls) == (f"{IMO}-20270301", 40)


def test_held_parts_of_another_visit_do_not_go_into_a_new_call(harbour):
    port, stay = harbour(), {"references": {"visit": "R1"}}
    port.send("call", 1, visit={"sequence": 3}, etd=at(40), **stay)
    port.send("call", 2, visit={"sequence": 1}, eta=at(12), **stay, **FEED)
    assert (port.rows["R1"].etd, port.live.held_events) == (None, 1)


def test_a_likely_duplicate_is_a_warning_on_both_rows_until_one_goes(harbour):
    port = harbour()
    for name, eta in (("R1", 12), ("R2", 13), ("R3", 40)):
        port.send("call", 1, references={"visit": name}, eta=at(eta), **FEED)
    assert [port.rows[name].warnings for name in ("R1", "R2", "R3")] == [
        ("may be a duplicate of R2: the same ship, at the same time",),
        ("may be a duplicate of R1: the same ship, at the same time",),
        None,
    ]
    port.send("cancelled", 2, call="R2")
    assert port.rows["R1"].warnings is None


def test_ships_yet_to_be_named_are_not_one_ship(harbour):
    port = harbour(ship("V1", 10, name="TBN"), ship("V2", 10, name="T.B.N."))
    assert [row.warnings for row in port.rows.values()] == [None, None]


def test_a_ship_that_takes_a_visit_over_with_no_length_is_a_warning_until_it_has_one(harbour):
    port, visit = harbour(), {"references": {"visit": "R1"}}
    port.send("call", 1, eta=at(12), **visit, **FEED)
    port.send("call", 2, eta=at(12), imo="9000002", **visit)
    assert (port.rows["R1"].imo, port.rows["R1"].length_m) == ("9000002", 100)
    assert "its ship has changed" in port.rows["R1"].warnings[0]
    port.send("call", 3, length_m=150, **visit)
    assert port.rows["R1"].warnings is None
