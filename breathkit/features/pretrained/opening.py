"""Open what ``--encoder`` names.

A pretrained one is held as a ``Model`` with no graph, unless it is ONNX and small enough to carry.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from breathkit.bundled.loading import as_model, bundled_as
from breathkit.errors import UsageError
from breathkit.features.pretrained.places import FOLDER, ONNX, digest_of, from_hub
from breathkit.io import Head, Model
from breathkit.io.archives.graph_check import checked_graph
from breathkit.table import Step
from breathkit.table.paths import PathLike
from breathkit.table.targets import EMBEDDING

_CARRIED = 20_000_000  # bytes
_HUB_NAME = re.compile(r"\w[\w.-]*/[\w.-]+")


def as_encoder(source: PathLike | Model) -> Model:
    """Return a pretrained encoder, or else one that breathkit trained."""
    if isinstance(source, Model) or bundled_as(source):
        return as_model(source)
    name = os.fspath(source)
    if name.lower().endswith(".onnx"):
        return _held(ONNX, {"file": os.path.abspath(name)}, name)
    if os.path.isdir(name):
        return _held(FOLDER, {"file": os.path.abspath(name)}, name)
    if not isinstance(source, str) or not _HUB_NAME.fullmatch(name) or _is_meant_here(name):
        return as_model(source)
    folder = from_hub(name, None)
    return _held(FOLDER, {"file": name, "revision": os.path.basename(folder)}, folder)


def _is_meant_here(name: str) -> bool:
    """Tell a mistyped local path from a hub name, so that a typing error never reaches the
    network.
    """
    folder, _, rest = name.partition("/")
    near = os.path.isdir(folder) and get_close_matches(rest, os.listdir(folder), cutoff=0.85)
    return bool(near) or name.lower().endswith(".npz")


def _held(form: str, place: dict[str, str], path: str) -> Model:
    head = Head(EMBEDDING, [], 0, chosen={"digest": digest_of(path)}, encodes=EMBEDDING)
    small = form == ONNX and os.path.getsize(path) <= _CARRIED
    graph = checked_graph(Path(path).read_bytes(), path) if small else b""
    learner = Step("train", form, place)
    return Model(graph, learner, [head], "", [], False, (), (), 0, {}, {}, file=place["file"])


def pointed(model: Model, given: Sequence[PathLike | Model]) -> Model:
    """Return the model with its encoders' locations replaced by the ``given`` ones."""
    by_digest = {one.digest: one for one in model.encoders}
    for encoder in map(as_encoder, given):
        if encoder.digest not in by_digest:
            had = (
                f"it had {next(iter(by_digest.values())).learner.settings.get('file', 'another')}"
                if by_digest
                else "it has none"
            )
            raise UsageError(
                f"{encoder.file} is not the encoder that the model was trained with: {had}"
            )
        by_digest[encoder.digest] = encoder
    return replace(model, encoders=tuple(by_digest.values())) if given else model
