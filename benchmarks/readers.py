"""Time and memory of the file readers, on synthetic files: long ones, and hostile ones."""

import argparse
import csv
import json
import resource
import time
import tomllib
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from datetime import datetime, timedelta
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import openpyxl
from python_calamine import CalamineWorkbook

from benchmarks.bench import duration, print_table
from consumer.errors import BadInput
from consumer.files import read_events, read_plan, read_problem

_PORT = {"id": "P", "timezone": "Europe/Athens", "quays": [{"id": "east", "length_m": 900}]}
_HEADER = ["Call", "Vessel", "IMO", "LOA", "Draft", "ETA", "ETD", "Quay"]
_MB = 2**20


class Reading(NamedTuple):
    seconds: float
    """Of processor time, with that of any process that it starts."""
    megabytes: float
    is_refused: bool


def _eta(n: int, hours: int = 0) -> datetime:
    return datetime(2027, 1, 13, 6) + timedelta(days=n // 10, hours=n % 10 + hours)


def _rows(count: int) -> list[list[Any]]:
    ships = ([f"V{n}", f"Ship {n}", 9_000_000 + n, 90 + n % 300, 9.5] for n in range(count))
    return [_HEADER, *([*ship, _eta(n), _eta(n, 7), "east"] for n, ship in enumerate(ships))]


def _csv(rows: list[list[Any]]) -> str:
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def _day_first(count: int) -> str:
    rows = _rows(count)
    for row in rows[1:]:
        row[5:7] = (f"{time:%d/%m/%Y %H:%M}" for time in row[5:7])
    return _csv(rows)


def _ferry(count: int) -> str:
    visits = (["Ferry", 90, _eta(n), 20] for n in range(count))
    return _csv([["Vessel", "LOA", "ETA", "Stay (min)"], *visits])


def _calls(count: int) -> list[dict[str, Any]]:
    call = {"length_m": 200, "quay": "east", "handling_min": 400}
    return [{"id": f"V{n}", "eta": _eta(n).isoformat(), **call} for n in range(count)]


def _toml(count: int) -> str:
    port = '[port]\nid = "P"\ntimezone = "UTC"\nquays = [{ id = "east", length_m = 900 }]\n'
    lines = (["[[calls]]", *(f"{k} = {v!r}" for k, v in call.items())] for call in _calls(count))
    return port + "".join(f"{line}\n" for call in lines for line in call)


def _plan(count: int) -> str:
    row = {
        "quay": "east",
        "position_m": 0,
        "start": "2027-01-01T06:00Z",
        "end": "2027-01-02T06:00Z",
    }
    return json.dumps(
        {"port": "P", "assignments": [{"call": f"V{n}", **row} for n in range(count)]}
    )


def _events(count: int) -> list[str]:
    return [json.dumps({"type": "call", "port": "P", **call}) for call in _calls(count)]


def _workbook(rows: list[list[Any]], stray: str | None = None) -> Callable[[Path], None]:
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if stray:
        book.active[stray] = "x"
    return book.save


def _swelling(path: Path) -> None:
    """A workbook of 1 MB whose sheet unpacks to 1 GB."""
    _workbook(_rows(1))(small := path.with_suffix(".small"))
    with zipfile.ZipFile(small) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            with new.open(name, "w") as part:
                part.write(old.read(name))
                for _ in range(1000 * name.endswith("sheet1.xml")):
                    part.write(b" " * _MB)


_Content = str | bytes | Callable[[Path], None]
_LONG: dict[str, tuple[str, int, Callable[[int], _Content]]] = {
    "List, CSV": ("list.csv", 50_000, lambda n: _csv(_rows(n))),
    "List, day-first dates": ("list.csv", 50_000, _day_first),
    "List of one ship's visits": ("list.csv", 50_000, _ferry),
    "List, xlsx": ("list.xlsx", 50_000, lambda n: _workbook(_rows(n))),
    "Register, CSV": ("register.csv", 150_000, lambda n: _csv([row[1:5] for row in _rows(n)])),
    "Problem, JSON": (
        "port.json",
        100_000,
        lambda n: json.dumps({"port": _PORT, "calls": _calls(n)}),
    ),
    "Problem, TOML": ("port.toml", 30_000, _toml),
    "Plan": ("plan.json", 100_000, _plan),
    "Events, one a line": ("events.jsonl", 300_000, lambda n: "\n".join(_events(n))),
    "Events, one array": ("events.jsonl", 300_000, lambda n: f"[{','.join(_events(n))}]"),
    "Events, each cut short": (
        "events.jsonl",
        300_000,
        lambda n: "\n".join(e[:-9] for e in _events(n)),
    ),
}
_HOSTILE: dict[str, tuple[str, Callable[[], _Content]]] = {
    "A stray cell at XFD1048576": ("list.xlsx", lambda: _workbook(_rows(1), "XFD1048576")),
    "A stray cell at G1048576": (
        "list.xlsx",
        lambda: _workbook([r[1:] for r in _rows(1)], "G1048576"),
    ),
    "A workbook that unpacks to 1 GB": ("list.xlsx", lambda: _swelling),
    "A list of 30 MB of commas": ("list.csv", lambda: _csv(_rows(1)) + "," * 30 * _MB),
    "A list of 30 MB that is not UTF-8": ("list.csv", lambda: b"ETA,\xe9 \n" * 4 * _MB),
    "A list of 1,000 columns": ("list.csv", lambda: _csv([r * 125 for r in _rows(1990)])),
    "A list of 1,000 titles over short rows": (
        "list.csv",
        lambda: _csv([_HEADER * 125, *_rows(49_000)[1:]]),
    ),
    "A list of 24 MB of quay names": (
        "list.csv",
        lambda: _csv([_HEADER, *([*r[:-1], "1/" * 60_000 + r[0]] for r in _rows(200)[1:])]),
    ),
    "A list with a fault in every row": (
        "list.csv",
        lambda: _csv(_rows(50_000)).replace(":00,", "?,"),
    ),
    "A key of 20,000 dotted parts": ("port.toml", lambda: "a." * 20_000 + "a = 1"),
    "30 million calls that are not objects": (
        "port.json",
        lambda: f'{{"calls": [{"0," * 30 * _MB}0]}}',
    ),
    "A slip in each of 100,000 calls": (
        "port.json",
        lambda: json.dumps({"port": _PORT, "calls": _calls(100_000)}).replace(
            "length_m", "lenght_m"
        ),
    ),
    "30 million lines of events": ("events.jsonl", lambda: "{\n" * 30 * _MB),
    "Events that never close": ("events.jsonl", lambda: '{"a": [\n' * 300_000),
}


def _read(path: Path) -> None:
    port = path.with_name("own.json")
    register = {"ship_register": path.name} if path.stem == "register" else {}
    port.write_text(json.dumps({"port": _PORT, **register}))
    given = path if path.stem == "port" else port
    problem = read_problem(given, path if path.stem == "list" else None, len)
    if path.stem == "plan":
        read_plan(path, problem.port, len)
    elif path.stem == "events":
        list(read_events(path, len))


def _parse(path: Path) -> None:
    """The peer: the format's own library, which checks nothing."""
    if path.suffix == ".xlsx":
        CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    elif path.suffix == ".csv":
        list(csv.reader(path.read_text().splitlines()))
    elif path.suffix == ".jsonl":
        for line in path.read_text().splitlines():
            with suppress(ValueError):
                json.loads(line)
    else:
        (tomllib if path.suffix == ".toml" else json).loads(path.read_text())


def _timed(read: Callable[[Path], None], path: Path) -> Reading:
    began, is_refused = time.process_time(), False
    try:
        read(path)
    except BadInput:
        is_refused = True
    helper = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = time.process_time() - began + helper.ru_utime + helper.ru_stime
    # Unlike ru_maxrss, this starts afresh when a program does.
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return Reading(seconds, max(peak, helper.ru_maxrss) / 1024, is_refused)


def _measure(read: Callable[[Path], None], path: Path) -> Reading:
    """In a process of its own, so that its memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as worker:
        return worker.submit(_timed, read, path).result()


def _write(path: Path, content: _Content) -> Path:
    if callable(content):
        content(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def _long_row(folder: Path, name: str, share: float) -> list[str]:
    file, most, make = _LONG[name]
    count = max(10, int(most * share))
    tenth, whole = (_measure(_read, _write(folder / file, make(n))) for n in (count // 10, count))
    if tenth.is_refused or whole.is_refused:
        raise RuntimeError(f"{name} was refused, so its time says nothing")
    times = (tenth.seconds, whole.seconds, _measure(_parse, folder / file).seconds)
    ratio = f"{whole.seconds / tenth.seconds:.1f}"
    return [name, f"{count:,}", *map(duration, times), ratio, f"{whole.megabytes:.0f} MB"]


def _hostile_row(folder: Path, name: str) -> list[str]:
    file, make = _HOSTILE[name]
    seconds, megabytes, is_refused = _measure(_read, _write(folder / file, make()))
    return [name, "refused" if is_refused else "read", duration(seconds), f"{megabytes:.0f} MB"]


def main(argv: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks readers", description=__doc__)
    parser.add_argument(
        "--files", default="", metavar="TEXT", help="only those with this in their name"
    )
    parser.add_argument("--quick", action="store_true", help="a hundredth of the rows")
    args = parser.parse_args(argv)
    with TemporaryDirectory() as folder:
        print_table(
            "Long files.",
            ["File", "Rows", "A tenth", "All", "Bare parser", "All ÷ a tenth", "Peak memory"],
            [
                _long_row(Path(folder), n, 0.01 if args.quick else 1)
                for n in _LONG
                if args.files in n
            ],
        )
        print_table(
            "Hostile files.",
            ["File", "Result", "Time", "Peak memory"],
            [_hostile_row(Path(folder), name) for name in _HOSTILE if args.files in name],
        )
