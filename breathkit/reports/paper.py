"""A report for a paper: its tables and methods as Markdown or LaTeX, and its figures as files."""

import os
import re
from collections.abc import Iterator
from urllib.parse import quote

from breathkit.evaluation.figures import Evaluation
from breathkit.io.output import make_folder, open_output
from breathkit.messages import printable
from breathkit.reports.grids import OTHER_FIGURES, UAR, Grid, checklist, for_reading, heading
from breathkit.reports.methods import methods_paragraph
from breathkit.reports.style import encoded, styled
from breathkit.reports.task_charts import charts_of
from breathkit.table.paths import PathLike

_NAMES = {name: name.upper() for name in ("uar", "auc", "rmse", "mae", "ccc", "mcc", "f1")}
_NAMES |= {"95% CI": "95% CI", "r": "r", "r_within": "r within subjects"}
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_LATEX |= {character: "\\" + character for character in "&%$#_{}"}


class _Markdown:
    figures = "svg"

    def text(self, words: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", printable(words))

    def heading(self, words: str) -> str:
        return f"## {self.text(words)}"

    def table(self, grid: Grid) -> str:
        rule = [":--", *["--:"] * (len(grid.header) - 1)]
        rows = [
            [*map(self.text, grid.header)],
            rule,
            *([*map(self.text, row)] for row in grid.rows),
        ]
        return "\n".join(
            [f"**{self.text(grid.title)}**\n", *(f"| {' | '.join(row)} |" for row in rows)]
        )

    def figure(self, caption: str, path: str) -> str:
        return f"![{self.text(caption)}]({quote(path)})"


class _Latex:
    figures = "pdf"

    def text(self, words: str) -> str:
        return "".join(_LATEX.get(character, character) for character in printable(words))

    def heading(self, words: str) -> str:
        return rf"\paragraph{{{self.text(words)}}}"

    def table(self, grid: Grid) -> str:
        head, *rows = (
            " & ".join(map(self.text, row)) + r" \\" for row in (grid.header, *grid.rows)
        )
        return "\n".join(
            [
                rf"\begin{{table}}\centering\caption{{{self.text(grid.title)}}}",
                rf"\begin{{tabular}}{{l{'r' * (len(grid.header) - 1)}}}",
                *(r"\toprule", head, r"\midrule", *rows, r"\bottomrule"),
                r"\end{tabular}\end{table}",
            ]
        )

    def figure(self, caption: str, path: str) -> str:
        picture = rf"\includegraphics[width=0.6\linewidth]{{{path}}}"
        return rf"\begin{{figure}}\centering{picture}\caption{{{self.text(caption)}}}\end{{figure}}"


def write_paper(report: Evaluation, destination: PathLike, form: str) -> None:
    """Write ``md`` with SVG figures, or ``tex`` with PDF figures, in a folder beside it."""
    markup, (folder, name) = _Markdown() if form == "md" else _Latex(), os.path.split(destination)
    beside = re.sub(r"[^\w.-]", "-", os.path.splitext(name)[0]) + "-figures"
    blocks = ["% Needs the packages booktabs and graphicx."] * (form == "tex")
    count = 0
    for part in report.parts:
        failed = [
            f"{name}: {words}" for name, status, words in checklist(part).rows if status == "failed"
        ]
        said = [part.details["verdict"], *(f"Failed check, {line}" for line in failed)]
        said += [*(f"Warning: {line}." for line in part.warnings), *[UAR] * ("uar" in part.metrics)]
        blocks += [markup.heading(heading(part)), *map(markup.text, said)]
        blocks += map(markup.table, _tables(part))
        with styled():
            for caption, figure in charts_of(part):
                count += 1
                title = "-".join(
                    re.findall(r"[a-z0-9]+", re.split(r"[,.:]", caption.lower())[0])[:4]
                )
                path = f"{beside}/{count}-{title}.{markup.figures}"
                make_folder(os.path.join(folder, beside))
                with open_output(os.path.join(folder, path)) as stream:
                    stream.write(encoded(figure, markup.figures))
                blocks.append(markup.figure(caption, path))
        blocks += [markup.heading("Methods"), markup.text(methods_paragraph(part))]
    with open_output(destination) as stream:
        stream.write(("\n\n".join(blocks) + "\n").encode(errors="backslashreplace"))


def _tables(report: Evaluation) -> Iterator[Grid]:
    for grid in for_reading(report):
        header, rows, title = (
            [_NAMES.get(cell, cell) for cell in grid.header],
            grid.rows,
            grid.title,
        )
        if grid.header[:2] == ["metric", "value"]:
            header, rows = (
                header[:4],
                [[_NAMES.get(row[0], row[0].replace("_", " ")), *row[1:4]] for row in rows],
            )
            title = "Other scores" if title == OTHER_FIGURES else title or "Scores"
        elif not title:
            title = "Confusion matrix" if "predicted" in header[0] else header[0].capitalize()
        yield Grid(title, header, rows)
