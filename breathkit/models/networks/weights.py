"""Read a network's weights back from a stored model, to fine-tune them."""

from collections.abc import Collection

import onnx
import torch
from torch import Tensor, nn

from breathkit.errors import BreathkitError
from breathkit.io import Model

Weights = dict[str, Tensor]


def weights_in(model: Model, like: nn.Module) -> list[Weights]:
    """Read each network's weights from a model's graph, in which each has its own prefix."""
    wanted = {key: one.shape for key, one in like.state_dict().items() if one.is_floating_point()}
    graph = onnx.load_from_string(model.graph).graph
    arrays = {one.name: onnx.numpy_helper.to_array(one) for one in graph.initializer}
    for node in graph.node:  # equal weights are stored once
        if node.op_type == "Identity" and node.input[0] in arrays:
            arrays[node.output[0]] = arrays[node.input[0]]
    networks: dict[str, Weights] = {}
    for name, array in arrays.items():
        for key in wanted:
            if name.endswith((f".{key}", f"_{key}")) and wanted[key] == array.shape:
                networks.setdefault(name.removesuffix(key), {})[key] = torch.tensor(array)
    whole = [weights for _, weights in sorted(networks.items()) if weights.keys() == wanted.keys()]
    if not whole:
        raise BreathkitError(f"{model.file} holds no weights that can be fine-tuned")
    return whole


def with_weights(network: nn.Module, weights: Weights) -> None:
    """Load weights into a network. Batch-norm counters are not stored, and keep their values."""
    network.load_state_dict(network.state_dict() | weights)


def freeze_outputs(network: nn.Module, outputs: Collection[int]) -> None:
    """Keep these outputs exactly as they are: only the other rows of ``network.head`` train.

    Distilling from the starting model would not do, since that constrains an output only on the
    training sound, which holds no example of the class.
    """
    network.requires_grad_(False)
    for weights in network.get_submodule("head").parameters():
        frozen = torch.tensor([*outputs])
        weights.requires_grad_(True).register_hook(  # type: ignore[no-untyped-call]
            lambda gradient, rows=frozen: gradient.index_fill(0, rows.to(gradient.device), 0)
        )
