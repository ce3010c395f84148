"""Aligned text on standard output. Nothing in it is markup, and no cell is ever cut short."""

import sys

from rich.cells import cell_len

from breathkit.messages import printable


def print_grid(header: list[str], rows: list[list[str]], *, right: bool = False) -> None:
    """Print columns; with ``right``, all but the first are set flush right."""
    lines = [[printable(cell) for cell in row] for row in ([header] if header else []) + rows]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for number, line in enumerate(lines):
        cells = []
        for index, (cell, width) in enumerate(zip(line, widths, strict=True)):
            gap = " " * (width - cell_len(cell))
            cells.append(gap + cell if right and index else cell + gap)
        text = "  ".join(cells).rstrip()
        bold = header and number == 0 and sys.stdout.isatty()
        print(f"\x1b[1m{text}\x1b[0m" if bold else text)
