"""``breathkit predict``."""

from dataclasses import asdict, replace
from functools import partial
from typing import Annotated, Any

from breathkit.bundled import COUGHS
from breathkit.bundled.loading import as_model, bundled_as
from breathkit.cli import files, options
from breathkit.cli.groups import Input, Running
from breathkit.cli.options import argument, flag, option
from breathkit.errors import UsageError, listing
from breathkit.stages.predict import check_by, predict
from breathkit.table.columns import PREDICTION


def command(
    model: Annotated[str, argument("MODEL", "A model file, `lung-sounds` or `coughs`.")],
    source: options.In,
    out: options.Out = "-",
    by: Annotated[
        str | None,
        option(
            "LEVEL",
            "A row per `recording`, `subject`, or for a detector `hour`, `clock-hour`, `day`.",
        ),
    ] = None,
    whole: Annotated[bool, flag("Take each recording as one row; do not segment it.")] = False,
    point: Annotated[
        str | None,
        option("POINT", "For `coughs`: `screening`, `sensitive`, `balanced` or `strict`."),
    ] = None,
    bout_gap: options.BoutGap = None,
    bout_size: options.BoutSize = None,
    save_coverage: Annotated[
        str | None, option("TABLE", "For a detector: also write the recorded time, for `count`.")
    ] = None,
    slide: Annotated[
        bool, flag("Find events with a classifier of clips, in sliding windows.")
    ] = False,
    window: Annotated[
        float | None, option("SECONDS", "Their length; by default as in training.")
    ] = None,
    hop: Annotated[float | None, option("SECONDS", "Their step; by default a quarter.")] = None,
    positive: Annotated[
        list[str] | None, option("CLASS", "A class that is an event. Repeatable.")
    ] = None,
    live: Annotated[
        bool, flag("Read a pipe as its sound comes, and print each row at once.")
    ] = False,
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
    files.check_second_output("--save-coverage", save_coverage, out, model, source, rows.labels)
    loaded = model if bundled_as(model) else as_model(model)
    shared: dict[str, Any] = {
        "slide": slide,
        "window": window,
        "hop": hop,
        "positive": positive or (),
    }
    shared |= {"point": point, "bout_gap": bout_gap, "save_coverage": save_coverage}
    if live:
        others = {"by": by, "whole": whole, "bout_size": bout_size, "format": form != "csv"}
        others |= asdict(replace(run, jobs=None, strict=False)) | {"encoder": encoder}
        others |= asdict(replace(rows, channel=None, layout="", raw=None, zone=None))
        if given := [f"--{name.replace('_', '-')}" for name, value in others.items() if value]:
            raise UsageError(f"--live takes no {listing(given)}")
        from breathkit.cli.live import print_live
        from breathkit.stages.live import predict_live

        follow = partial(
            predict_live, loaded, source, raw=rows.raw, channel=rows.channel, zone=rows.zone
        )
        print_live(
            lambda stop: follow(stop=stop, **shared),
            out,
        )
        return
    data = rows.read(source)
    table = predict(
        loaded,
        data,
        by=by,
        whole=whole,
        bout_size=bout_size,
        **shared,
        encoder=encoder,
        device=options.choice(device or "auto"),
        **asdict(run),
    )
    if files.reads(out, format):
        found = PREDICTION if PREDICTION in table else "event"
        files.show(
            table, "cough" if isinstance(loaded, str) and loaded.startswith(COUGHS) else found, data
        )
    else:
        files.write_rows(table, out, PREDICTION, form, data)
