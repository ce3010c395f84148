"""Find a pretrained encoder, and know it again by its digest.

It is held as a ``Model`` whose graph is empty, unless it is an ONNX file small enough to carry.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import xxhash

from breathkit.bundled.loading import as_model, bundled_as
from breathkit.errors import BreathkitError, UsageError
from breathkit.features.base import require
from breathkit.io import EMBEDDING, Head, Model, PathLike, Step
from breathkit.io.archives.graph_check import checked_graph

ONNX, FOLDER = "onnx", "transformers"
_CARRIED = 20_000_000  # bytes
_SETTINGS = ("config.json", "preprocessor_config.json", "processor_config.json")
_HUB_NAME = re.compile(r"\w[\w.-]*/[\w.-]+")
_POINT = "Point to it with --encoder PATH."


def as_encoder(source: PathLike | Model) -> Model:
    """Return a pretrained encoder, or else one that breathkit trained."""
    if isinstance(source, Model) or bundled_as(source):
        return as_model(source)
    name = os.fspath(source)
    if name.lower().endswith(".onnx"):
        return _held(ONNX, {"file": os.path.abspath(name)}, name)
    if os.path.isdir(name):
        return _held(FOLDER, {"file": os.path.abspath(name)}, name)
    # A mistyped path must not reach the network.
    local = os.path.exists(name.partition("/")[0]) or name.lower().endswith(".npz")
    if local or not isinstance(source, str) or not _HUB_NAME.fullmatch(name):
        return as_model(source)
    folder = _from_hub(name, None)
    return _held(FOLDER, {"file": name, "revision": os.path.basename(folder)}, folder)


def _held(form: str, place: dict[str, str], path: str) -> Model:
    head = Head(EMBEDDING, [], 0, chosen={"digest": digest_of(path)}, encodes=EMBEDDING)
    small = form == ONNX and os.path.getsize(path) <= _CARRIED
    graph = checked_graph(Path(path).read_bytes(), path) if small else b""
    learner = Step("train", form, place)
    return Model(graph, learner, [head], "", [], False, (), (), 0, {}, {}, file=place["file"])


def digest_of(path: str) -> str:
    """Identify a file, or the weights and settings in a folder."""
    files = [Path(path)]
    if os.path.isdir(path):
        if not (weights := sorted(Path(path).glob("model*.safetensors*"))):
            raise BreathkitError(
                f"{path} has no model.safetensors. Weights in other forms can hold code, and are "
                "not loaded: save the model again with save_pretrained."
            )
        files = [*filter(Path.is_file, (Path(path, name) for name in _SETTINGS)), *weights]
    digest = xxhash.xxh3_64()
    try:
        for file in files:
            with open(file, "rb") as stream:
                while block := stream.read(1 << 22):
                    digest.update(block)
    except OSError as error:
        raise BreathkitError(f"cannot read the encoder {path}: {error.strerror}") from None
    return digest.hexdigest()


def path_of(encoder: Model, *, check: bool = True) -> str:
    """Return where an encoder lies: where it did, or else beside the file that names it."""
    place = encoder.learner.settings
    name = str(place["file"])
    if "revision" in place:
        paths = [_from_hub(name, str(place["revision"]))]
    else:
        beside = os.path.join(os.path.dirname(encoder.file), os.path.basename(name))
        paths = [path for path in dict.fromkeys([name, beside]) if os.path.exists(path)]
    if not paths:
        raise BreathkitError(f"the encoder is no longer at {name}. {_POINT}")
    for path in paths:
        if not check or digest_of(path) == encoder.heads[0].chosen["digest"]:
            return path
    raise BreathkitError(
        f"the encoder {name} has changed since it was used. If you kept the earlier one, "
        + _POINT[0].lower()
        + _POINT[1:]
    )


def pointed(model: Model, given: Sequence[PathLike | Model]) -> Model:
    """Return a model whose encoders are to be found at the ``given`` places."""
    own = {one.digest: one for one in model.encoders}
    for encoder in map(as_encoder, given):
        if encoder.digest not in own:
            had = (
                f"it had {next(iter(own.values())).learner.settings.get('file', 'another')}"
                if own
                else "it has none"
            )
            raise UsageError(
                f"{encoder.file} is not the encoder that the model was trained with: {had}"
            )
        own[encoder.digest] = encoder
    return replace(model, encoders=tuple(own.values())) if given else model


def _from_hub(name: str, revision: str | None) -> str:
    """Fetch settings and safetensors alone, into the library's own cache."""
    require("transformers", "pretrained", "an encoder from Hugging Face")
    from huggingface_hub import snapshot_download

    wanted = [*_SETTINGS, "model.safetensors*", "model-*.safetensors"]
    try:
        return str(snapshot_download(name, revision=revision, allow_patterns=wanted))
    except Exception as error:  # its errors share no narrower base class
        reason = " ".join(str(error).split())[:150]
        raise BreathkitError(
            f"{name} is no file or folder here, and cannot be had from Hugging Face: {reason}"
        ) from None
