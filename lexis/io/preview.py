"""The first rows of a sheet, with the role that was guessed for each column."""

from lexis.io.counts.body import Sheet
from lexis.io.reading.keys import Draft, letter
from lexis.io.writing.columns import printable

_ROWS, _COLUMNS, _WIDTH = 10, 8, 16


def preview(sheet: Sheet, draft: Draft) -> list[str]:
    """Lines that show a user which letter and which row number to name."""
    rows = [(n, row) for n, row in zip(sheet.grid.numbers, sheet.head, strict=False) if any(row)]
    first = min(draft.header or [0])
    rows = [x for x in rows if x[0] < first][-2:] + [x for x in rows if x[0] >= first]
    shown = [j for j in range(sheet.width) if any(row[j] for _, row in rows[:_ROWS])][:_COLUMNS]
    table = [["column", *map(letter, shown), ""]]
    table.append(["role", *(draft.columns.get(letter(j), "?") for j in shown), ""])
    for number, row in rows[:_ROWS]:
        across = [
            x for place, x in draft.columns.items() if place.split()[:2] == ["row", str(number)]
        ]
        role = f"<- {', '.join(across) or 'headings'}" if number in (draft.header or ()) else ""
        table.append([f"row {number}", *(row[j][:_WIDTH] for j in shown), role])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in table)
    return ["The table begins like this:", *(f"  {printable(line)}" for line in lines)] * bool(rows)
