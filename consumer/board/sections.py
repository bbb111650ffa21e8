"""The text around the chart: totals, a ship's details, what needs attention, and changes."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from consumer import words
from consumer.board.markup import Content, Markup, join, tag
from consumer.board.scene import Scene, Ship, key_of
from consumer.printer import cells_of, grid_of
from planner.explain.words import duration, field
from planner.live.what_if import Preview
from planner.model import Change, Cost, Unplaced


def totals_line(scene: Scene) -> str:
    """The totals in brief, for a picture that stands alone."""
    ships, plan = scene.ships, scene.plan
    parts = [
        words.counted(len(ships), "call"),
        f"{words.hours(sum(ship.waited for ship in ships))} of waiting",
        words.counted(sum(ship.late > 0 for ship in ships), "late departure"),
    ]
    if plan.cost:
        parts.append(f"cost {plan.cost.total:,.0f}")
    return " · ".join([*parts, f"times in {scene.port.timezone}"])


def totals(scene: Scene) -> Markup:
    ships, unplaced, cost = scene.ships, scene.plan.unplaced, scene.plan.cost or Cost()

    def total(name: str, figure: str, more: str = "", kind: str | None = None) -> Markup:
        return tag("div", tag("dt", name), tag("dd", figure, " ", tag("small", more)), class_=kind)

    def lost(name: str, minutes: list[int]) -> Markup:
        count = sum(each > 0 for each in minutes)
        return total(name, words.hours(sum(minutes)), words.counted(count, "ship") if count else "")

    alongside = sum(ship.row.status == "alongside" for ship in ships)
    return tag(
        "dl",
        total("Calls placed", f"{len(ships):,}", f"{alongside} alongside" if alongside else ""),
        total("Unplaced", f"{len(unplaced):,}", kind="alarm" if unplaced else None),
        lost("Waiting", [ship.waited for ship in ships]),
        lost("Late", [ship.late for ship in ships]),
        total("Cost", f"{cost.total:,.0f}", _terms(cost.model_dump(exclude={"total"}))),
        class_="totals card",
    )


def _terms(cost: Mapping[str, float]) -> str:
    return " · ".join(f"{term}\xa0{value:,.0f}" for term, value in cost.items() if value)


def ship_details(scene: Scene, ship: Ship, last_change: str | None) -> Markup:
    row, cost, zone = ship.row, ship.row.cost or {}, scene.port.zone
    broken = f", broken by {duration(ship.after_promise)}" if ship.after_promise else ""
    pinned = ", ".join(map(field, row.pinned or ()))
    waits_for = f" for {row.waits_for}" if row.waits_for else ""
    status = "assumed alongside, not reported" if row.assumed else row.status

    def clock(time: datetime | None) -> str:
        return words.clock(time, zone) if time else ""

    return _facts(
        ship.name,
        {
            "Warning": "; ".join(row.warnings or ()),
            "Call": row.call + (f" · IMO {row.imo}" if row.imo else ""),
            "Ship": f"{ship.length_m} m" + (f", draft {row.draft_m:g} m" if row.draft_m else ""),
            "Status": status,
            "Quay": row.quay
            + (f", in place of {row.preferred_quay}" if row.preferred_quay else ""),
            "Berths": words.berths(row),
            "Position": f"{row.position_m} to {row.position_m + ship.length_m} m",
            "Overhang": _overhang(scene, ship),
            "Cranes": ", ".join(row.cranes),
            "Pinned": pinned,
            "ETA": clock(row.eta),
            "Promised": clock(row.promised_start) + broken,
            "Start": clock(row.start),
            "Work pauses": scene.delays.pauses(row),
            "Work ends": clock(row.work_end),
            "End": clock(row.end),
            "ETD": clock(row.etd),
            "Waiting": duration(ship.waited) + waits_for if ship.waited else None,
            "Waits to sail": scene.delays.to_sail(row),
            "Late": duration(ship.late) if ship.late else None,
            "Cost": (tag("b", f"{sum(cost.values()):,.0f}"), f" = {_terms(cost)}" if cost else ""),
            "Changed": last_change,
            "Before": ship.before and words.place(ship.before, zone),
        },
    )


def _overhang(scene: Scene, ship: Ship) -> str:
    low, high = ship.row.position_m, ship.row.position_m + ship.length_m
    ends = [quay.length_m for quay in scene.port.quays if quay.id == ship.row.quay]
    beyond = {
        "before the quay's start": -low,
        "past the quay's end": high - max(ends, default=high),
    }
    return ", ".join(f"{metres:g} m {where}" for where, metres in beyond.items() if metres > 0)


def unplaced_details(row: Unplaced, zone: ZoneInfo) -> Markup:
    eta = words.clock(row.eta, zone) if row.eta else None
    return _facts(words.name_of(row), {"Call": row.call, "ETA": eta, "Unplaced": row.reason})


def _facts(name: str, facts: Mapping[str, Content]) -> Markup:
    rows = [(tag("dt", what), tag("dd", fact)) for what, fact in facts.items() if fact]
    return join([tag("h2", name), tag("dl", rows, class_="facts")])


def attention(scene: Scene, linked: Mapping[str, str]) -> Content:
    """One list of what needs a planner, the gravest first, and then the notes on the plan."""
    plan = scene.plan
    said: list[tuple[words.Named, str]] = [
        (row, f"unplaced: {row.reason}") for row in plan.unplaced
    ]
    said += [(row, warning) for row in plan.assignments for warning in row.warnings or ()]
    said += [
        (ship.row, f"its promise is at risk: it is planned {duration(ship.after_promise)} later")
        for ship in scene.ships
        if ship.after_promise and ship.row.status == "planned"
    ]
    notes = [tag("li", note) for note in words.notes_of(plan)]
    count = len({row.call for row, _ in said})
    return [
        tag("section", tag("h2", name), tag("ul", items), class_=kind)
        for name, items, kind in (
            (f"Needs attention ({count})", _items(said, linked), "card alarm"),
            ("Notes", notes, "card"),
        )
        if items
    ]


def comparison(preview: Preview, linked: Mapping[str, str]) -> Content:
    """What a what-if would do to the totals and to each ship."""
    before, after, plan = preview.before, preview.after, preview.plan
    rows = [
        [tag("th", name, scope="row"), [tag("td", cell) for cell in cells]]
        for name, *cells in words.compared(before, after)
    ]
    titles = [tag("th", title, scope="col") for title in ("", "Live", "What if", "Change")]
    table = tag(
        "table", tag("thead", tag("tr", titles)), tag("tbody", [tag("tr", r) for r in rows])
    )
    moves = _items([(change, change.reason) for change in plan.changes], linked)
    return tag(
        "section",
        tag("h2", f"Beside revision {preview.base_revision}"),
        table,
        tag("h3", "Who moves, and why"),
        tag("ul", moves) if moves else tag("p", "No ship moves.", class_="quiet"),
        class_="card comparison",
    )


def changes(
    heading: str, shown: Sequence[Change], count: int, linked: Mapping[str, str]
) -> Content:
    """One revision's changes, of which there were `count`."""
    items = _items([(change, change.reason) for change in shown], linked)
    if count > len(shown):
        items.append(tag("li", f"and {count - len(shown):,} more", class_="quiet"))
    return tag("h3", heading), tag("ul", items)


def _items(said: Sequence[tuple[words.Named, str]], linked: Mapping[str, str]) -> list[Markup]:
    """A sentence once, after all whom it is about. `linked` names those that a click can reach."""
    about: dict[str, list[Content]] = {}
    for row, sentence in said:
        if row.call in linked:
            who = tag("button", linked[row.call], class_="link", data_key=key_of(row.call))
        else:
            who = tag("b", words.name_of(row))
        about.setdefault(sentence, []).extend([", ", who])
    return [tag("li", ships[1:], ": ", sentence) for sentence, ships in about.items()]


def table(scene: Scene) -> Content:
    """Every stay, for a page that has no script to show details."""
    if not scene.ships:
        return None
    titles, *rows = grid_of(
        [cells_of(scene.port, s.row) | _more_cells(scene, s) for s in scene.ships]
    )
    head = tag("tr", [tag("th", title, scope="col") for title in titles])
    body = [tag("tr", [tag("td", cell) for cell in row]) for row in rows]
    return tag("table", tag("thead", head), tag("tbody", body))


def _more_cells(scene: Scene, ship: Ship) -> dict[str, str]:
    cost = sum((ship.row.cost or {}).values())
    return {"Cost": f"{cost:,.0f}", "Remarks": "; ".join(scene.delays.remarks(ship.row))}
