"""``breathkit predict``."""

from dataclasses import asdict
from typing import Annotated

from breathkit.bundled import COUGHS
from breathkit.bundled.loading import as_model, bundled_as
from breathkit.cli import files, options
from breathkit.cli.groups import Input, Running
from breathkit.cli.options import argument, flag, option
from breathkit.stages.predict import check_by, predict


def command(
    model: Annotated[str, argument("MODEL", "A model file, `lung-sounds` or `coughs`.")],
    source: options.In,
    out: options.Out = "-",
    by: Annotated[
        str | None,
        option("LEVEL", "A row per `recording` or `subject`; for a detector also `hour`."),
    ] = None,
    whole: Annotated[bool, flag("Take each recording as one row; do not segment it.")] = False,
    point: Annotated[
        str | None, option("POINT", "For `coughs`: `sensitive`, `balanced` or `strict`.")
    ] = None,
    format: options.RowFormat = None,
    encoder: Annotated[
        str | None, option("PATH", "Where the model's pretrained encoder is, if it has moved.")
    ] = None,
    device: options.Device = None,
    *,
    rows: Input,
    run: Running,
    quiet: options.Quiet = False,
) -> None:
    """Apply a model to audio, a table or features: a row per prediction."""
    form = files.check_rows_output(out, format, model, source, rows.labels)
    check_by(by)
    loaded = model if bundled_as(model) else as_model(model)
    data = rows.read(source)
    table = predict(
        loaded,
        data,
        by=by,
        whole=whole,
        point=point,
        encoder=encoder,
        device=device or "auto",
        **asdict(run),
    )
    if files.reads(out, format):
        found = "prediction" if "prediction" in table else "event"
        files.show(
            table, "cough" if isinstance(loaded, str) and loaded.startswith(COUGHS) else found, data
        )
    else:
        files.write_rows(table, out, "prediction", form, data)
