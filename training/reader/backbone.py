"""The frozen convolutions of RapidOCR's recogniser, in PyTorch, where bfloat16 nearly halves their cost."""

from pathlib import Path

import numpy as np
import onnx
import torch
import torch.nn.functional as F
from numpy.typing import NDArray

# The recogniser's tensors that the head reads: the ends of its last two stages.
TAPS = ("p2o.pd_op.add.51.0", "p2o.pd_op.pool2d.1.0")
CHANNELS = 3 * 192 + 384
STRIDE = 8  # px of a strip for each frame
PASSED_ON = ("Identity", "Div", "Erf")  # GELU is spelt out in five nodes, and computed at its last


def frames(middle: torch.Tensor, last: torch.Tensor) -> torch.Tensor:
    """The taps as (strips, CHANNELS, frames). The first keeps three rows, for where the letters lie."""
    return torch.cat([F.avg_pool2d(middle, 2).flatten(1, 2), last.flatten(1, 2)], 1)


class Backbone:
    """Runs the recogniser's graph as far as the taps."""

    def __init__(self, path: Path) -> None:
        graph = onnx.load(path).graph
        end = next(k for k, node in enumerate(graph.node) if node.output[0] == TAPS[-1])
        self.nodes = [
            (node.op_type, list(node.input), node.output[0], _attributes(node))
            for node in graph.node[: end + 1]
        ]
        self.constants = {
            tensor.name: torch.from_numpy(onnx.numpy_helper.to_array(tensor).copy()).bfloat16()
            for tensor in graph.initializer
        }
        for name, tensor in self.constants.items():
            if tensor.ndim == 4:
                self.constants[name] = tensor.contiguous(memory_format=torch.channels_last)
        self.biases = {
            inputs[0]: self.constants[inputs[1]].flatten()
            for kind, inputs, _, _ in self.nodes
            if kind == "Add" and inputs[1] in self.constants and self.constants[inputs[1]].ndim == 4
        }

    @torch.inference_mode()
    def __call__(self, strips: NDArray[np.uint8]) -> torch.Tensor:
        """`frames` of a stack of RGB strips."""
        image = torch.from_numpy(strips[..., ::-1].copy()).permute(0, 3, 1, 2)
        values, taps = {"x": (image / 127.5 - 1).bfloat16()}, []
        for kind, inputs, output, attributes in self.nodes:
            values[output] = self._run(kind, inputs, output, attributes, values)
            if output in TAPS:
                taps.append(values[output])
            if kind == "Conv" and len(values) > 60:  # what stays in the cache runs faster
                values = dict(list(values.items())[-40:])
        return frames(*taps)

    def _run(
        self, kind: str, inputs: list[str], output: str, attributes: dict, values: dict[str, torch.Tensor]
    ) -> torch.Tensor:
        x = values[inputs[0]]
        if "auto_pad" in attributes:
            x = F.pad(x, (0, 1, 0, 1))
        if "gelu" in output:
            return F.gelu(x)
        if kind in PASSED_ON or (kind == "Add" and inputs[1] in self.constants):
            return x
        match kind:
            case "Conv":
                padding = attributes.get("pads", (0, 0))[:2]
                weight, bias = self.constants[inputs[1]], self.biases[output]
                return F.conv2d(x, weight, bias, attributes["strides"], padding, groups=attributes["group"])
            case "Add":
                return x + values[inputs[1]]
            case "Mul":
                return x if x is values[inputs[1]] else x * values[inputs[1]]
            case "Relu":
                return F.relu(x)
            case "HardSigmoid":
                return F.hardsigmoid(x)
            case "ReduceMean":
                return x.mean((2, 3), keepdim=True)
            case "Concat":
                return torch.cat([values[name] for name in inputs], 1)
            case "MaxPool":
                return F.max_pool2d(x, attributes["kernel_shape"], attributes["strides"])
            case "AveragePool":
                return F.avg_pool2d(x, attributes["kernel_shape"], attributes["strides"])
        raise ValueError(f"The recogniser has a {kind} node, so it is not the one that this was written for.")


def _attributes(node: onnx.NodeProto) -> dict:
    return {attribute.name: onnx.helper.get_attribute_value(attribute) for attribute in node.attribute}
