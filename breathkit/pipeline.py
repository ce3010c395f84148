"""``predict``: the one place that chains stages, to take a model from audio to answers."""

from breathkit.errors import BreathkitError
from breathkit.evaluation.pooling import check_level, pool
from breathkit.io import features_csv
from breathkit.io.features import Features
from breathkit.io.history import GIVEN
from breathkit.io.model import Model
from breathkit.io.paths import PathLike
from breathkit.io.source import Source, as_model, load_data
from breathkit.io.table import Table
from breathkit.messages import log
from breathkit.stages.apply import apply_model
from breathkit.stages.featurize import featurize
from breathkit.stages.segment import segment


def predict(
    model: PathLike | Model,
    source: Source,
    *,
    by: str | None = None,
    whole: bool = False,
    jobs: int | None = None,
    strict: bool = False,
) -> Table:
    """Predict from features, or from audio by repeating the model's segmentation and features.

    Rows that have times are taken as they are, and so are recordings if ``whole``. ``by`` pools
    the rows of each ``recording`` or ``subject``.
    """
    check_level(by)
    model = as_model(model)
    data = load_data(source)
    if isinstance(data, Table):
        data = _features(model, data, whole=whole, jobs=jobs, strict=strict)
    table = apply_model(model, data)
    return pool(table, by) if by else table


def _features(
    model: Model, table: Table, *, whole: bool, jobs: int | None, strict: bool
) -> Features:
    if model.kinds and features_csv.holds_features(table):
        return features_csv.from_table(table)
    if all(name in table for name in model.feature_names):
        return features_csv.from_table(table, patterns=model.feature_names)
    if not model.kinds:
        absent = next(name for name in model.feature_names if name not in table)
        raise BreathkitError(
            f"{table.name} lacks the feature '{absent}', and breathkit cannot compute it: the "
            "model was trained on features from elsewhere"
        )
    if not (whole or table.has_times):
        table = _segments(model, table, jobs=jobs, strict=strict)
    settings = {
        f"{kind.name}.{name}": value
        for kind in model.kinds
        for name, value in kind.settings.items()
    }
    kinds = [kind.name for kind in model.kinds]
    return featurize(table, kind=kinds, settings=settings, jobs=jobs, strict=strict)


def _segments(model: Model, table: Table, *, jobs: int | None, strict: bool) -> Table:
    if model.segmentation is None or GIVEN in model.segmentation:
        log.warning(
            "the model was trained on segments that breathkit cannot find again. If these "
            "recordings are longer than such segments, run breathkit segment first."
        )
    for step in model.segmentation or ():
        if step == GIVEN:
            continue
        way_out = (
            f"The model was trained on segments from --method {step.name}: give it a table of "
            "segments, or --whole to take each recording as one."
        )
        try:
            table = segment(
                table, method=step.name, settings=step.settings, jobs=jobs, strict=strict
            )
        except BreathkitError as error:
            raise BreathkitError(f"{str(error).rstrip('.')}. {way_out}") from None
        if not len(table):
            raise BreathkitError(f"there is no segment in {table.name}. {way_out}")
    return table
