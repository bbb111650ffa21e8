"""Small synthetic files that several tests read."""

import io
from pathlib import Path

import openpyxl

import consumer.files

EXAMPLE = Path(consumer.files.__file__).with_name("example-port.toml")
PROBLEM_1 = Path(__file__).parent / "formats" / "problem-1.json"
PLAN_1 = PROBLEM_1.with_name("plan-1.json")

PORT = """
[port]
id = "ZZTST"
timezone = "Asia/Nicosia"

[[port.quays]]
id = "container"
length_m = 1800
cranes = [{ id = "C1", moves_per_h = 25 }]

[[port.quays]]
id = "west"
length_m = 450
"""

TERMINALS = """
[port]
id = "ZZTST"
timezone = "UTC"
safety_distance_m = 20

[[port.quays]]
id = "north"
length_m = 900
kinds = ["container"]
berths = [
    { id = "N1", from_m = 0, to_m = 300 },
    { id = "N2", from_m = 300, to_m = 600 },
    { id = "N3", from_m = 600, to_m = 900 },
]
cranes = [
    { id = "C1", moves_per_h = 25 }, { id = "C2", moves_per_h = 25 },
    { id = "C3", moves_per_h = 25 }, { id = "C4", moves_per_h = 25 },
]

[[port.quays]]
id = "south"
length_m = 500
tonnes_per_h = 1000
berths = [
    { id = "S1", from_m = 0, to_m = 250, kinds = ["bulk"] },
    { id = "S2", from_m = 250, to_m = 500, kinds = ["bulk", "general cargo"] },
]
"""


def workbook(edit=None, **sheets):
    """`edit` is given the last sheet before it is saved."""
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(sheet)
    book.save(data := io.BytesIO())
    return data.getvalue()
