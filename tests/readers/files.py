"""Making the files that the readers' tests read."""

import io
import re
import zipfile

import openpyxl

import wearout

FLEET = {
    "kind": "fleet",
    "horizon": 5,
    "discount_rate": 0.04,
    "preventive_cost": 100,
    "failure_cost": 900,
    "lifetime": {"distribution": "weibull", "shape": 3, "scale": 40},
}
POPULATION = {
    "kind": "population",
    "horizon": 3,
    "segment_length": 0.1,
    "replacement_cost": 60,
    "utility_failure_cost": 2,
    "hazard": {"steady_rate": 0.2, "onset": 25, "doubling_time": 5},
}


def workbook(edit=None, **sheets):
    """`edit` is given the last sheet before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(sheet)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def patched(content, *replacements):
    """A workbook with these patterns replaced in its XML, as another program would have written it."""
    source = zipfile.ZipFile(io.BytesIO(content))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as target:
        for name in source.namelist():
            text = source.read(name).decode()
            for pattern, replacement in replacements:
                text = re.sub(pattern, replacement, text)
            target.writestr(name, text)
    return buffer.getvalue()


def observed(records):
    return [column.tolist() for column in records.observations]


def warnings_of(problem):
    return " ".join(wearout.solve(problem, check=False).warnings)
