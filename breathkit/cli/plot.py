"""``breathkit plot``."""

from typing import Annotated

from typer import Argument, Option

from breathkit.cli import files, options
from breathkit.stages.plot import picture_format, plot


def command(
    source: options.In,
    out: Annotated[str, Argument(metavar="OUT", help="A .png, .svg or .pdf file.")],
    reference: options.Reference = None,
    start: Annotated[float | None, Option(metavar="SECONDS", help="Draw from here.")] = None,
    end: Annotated[float | None, Option(metavar="SECONDS", help="Draw up to here.")] = None,
    color: Annotated[
        str | None,
        Option("--color", "--colour", metavar="COLUMN", help="Colour the rows by this column."),
    ] = None,
    view: Annotated[
        str, Option("--view", metavar="VIEW", help="For features: tsne or pca.")
    ] = "tsne",
    channel: options.Channel = None,
    layout: options.Layout = "auto",
    labels: options.Labels = None,
    subject_pattern: options.SubjectPattern = None,
    where: options.Where = None,
    seed: options.Seed = 0,
    quiet: options.Quiet = False,
) -> None:
    """Draw recordings with their segments and predictions, a trace, or features in 2-D."""
    files.check_output(out, source, labels, reference, binary=True)
    picture_format(out)
    data = files.read_input(source, layout, labels, subject_pattern, where, channel)
    plot(data, out, reference=reference, start=start, end=end, color=color, view=view, seed=seed)
    files.announce("the picture", out)
