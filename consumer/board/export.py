"""Saves the chart of a plan as an SVG picture or an HTML page, each complete in one file."""

from importlib.resources import files
from pathlib import Path

from consumer import words
from consumer.board import sections
from consumer.board.chart import draw_chart, fits
from consumer.board.markup import Markup, tag
from consumer.board.scene import Scene, now_of
from consumer.errors import BadInput
from consumer.files.output import check_output, write_output
from planner import Plan, Problem

_NARROW, _WIDE = 1040, 1400
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def check_chart_path(path: Path) -> None:
    """Refuse a path that cannot take a chart, before time is spent on solving."""
    if path.suffix.lower() not in (".svg", ".html"):
        raise BadInput(f"--chart {path}: not a kind of chart; end the name in .svg or .html")
    check_output("--chart", path)


def write_chart(problem: Problem, plan: Plan, path: Path) -> None:
    scene = Scene(problem.port, plan, now_of(plan), plan.changes)
    document = _svg(scene) if path.suffix.lower() == ".svg" else _html(scene)
    write_output("--chart", path, f"{document}\n".encode())


def static(name: str) -> str:
    return files(__package__).joinpath("static", name).read_text(encoding="utf-8")


def _title(scene: Scene) -> str:
    revision = f", revision {scene.plan.revision}" if scene.plan.revision else ""
    return f"Berth plan of {scene.port.id}{revision}"


def _svg(scene: Scene) -> str:
    heading = [_title(scene), sections.totals_line(scene)]
    if unplaced := scene.plan.unplaced:
        heading.append(f"{len(unplaced)} unplaced: {', '.join(map(words.name_of, unplaced))}")
    # A picture is shrunk to the page that holds it, and its text with it.
    width = _NARROW if fits(scene, _NARROW) else _WIDE
    return draw_chart(scene, width, heading=heading, css=static("chart.css"))


def _html(scene: Scene) -> str:
    head = tag(
        "head",
        Markup(
            f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
        ),
        tag("title", _title(scene)),
        tag("style", Markup(static("page.css") + static("chart.css"))),
    )
    main = tag(
        "main",
        tag("h1", _title(scene)),
        tag("p", f"Times are in {scene.port.timezone}.", class_="quiet"),
        sections.totals(scene),
        sections.attention(scene, {}),
        tag("section", draw_chart(scene, _WIDE), class_="card"),
        tag("section", sections.table(scene), class_="card"),
        class_="sheet",
    )
    return "<!doctype html>\n" + tag("html", head, tag("body", main), lang="en")
