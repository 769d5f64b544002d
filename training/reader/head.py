"""The head's layers, and its export to ONNX."""

import io
import json
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import nn

from training.reader.backbone import CHANNELS, TAPS, frames
from training.reader.strips import KINDS
from training.reader.wording import SCRIPTS

WIDTH, BLOCKS, REACH = 256, 3, 5  # channels; blocks; frames that a block looks across
ALPHABETS = {name: script.alphabet for name, script in SCRIPTS.items()}


class Block(nn.Module):
    """Mixes each frame with its neighbours and with the whole strip, which shows the style of lettering."""

    def __init__(self) -> None:
        super().__init__()
        self.near = nn.Conv2d(WIDTH, WIDTH, (1, REACH), padding=(0, REACH // 2), groups=WIDTH)
        self.whole = nn.Linear(WIDTH, WIDTH)
        self.norm = nn.LayerNorm(WIDTH)
        self.mix = nn.Sequential(
            nn.Linear(WIDTH, 3 * WIDTH // 2), nn.ReLU(), nn.Linear(3 * WIDTH // 2, WIDTH)
        )

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        near = self.near(x[:, None].permute(0, 3, 1, 2)).permute(0, 2, 3, 1)[:, 0]
        return x + self.mix(self.norm(x + near + self.whole(x.mean(1, keepdim=True))))


class Head(nn.Module):
    """From (strips, frames, CHANNELS) to the kinds' logits, the layout, and each script's CTC logits."""

    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            nn.Linear(CHANNELS, WIDTH), *(Block() for _ in range(BLOCKS)), nn.LayerNorm(WIDTH)
        )
        self.summary = nn.Sequential(nn.Linear(WIDTH, WIDTH // 2), nn.ReLU())
        self.kind, self.layout = nn.Linear(WIDTH, len(KINDS)), nn.Linear(WIDTH, 3)
        self.scripts = nn.ModuleList(nn.Linear(WIDTH, len(letters) + 1) for letters in ALPHABETS.values())

    def forward(self, features: torch.Tensor) -> tuple[torch.Tensor, ...]:
        x = self.body(features)
        summary = self.summary(x)
        kind = self.kind(torch.cat([summary.mean(1), summary.amax(1)], 1))
        return kind, self.layout(x), *(script(x) for script in self.scripts)


class _Shipped(nn.Module):
    """From the recogniser's taps to probabilities."""

    def __init__(self, head: Head) -> None:
        super().__init__()
        self.head = head

    def forward(self, middle: torch.Tensor, last: torch.Tensor) -> tuple[torch.Tensor, ...]:
        kind, layout, *scripts = self.head(frames(middle, last).transpose(1, 2))
        layout = torch.cat([layout[..., :1].sigmoid(), layout[..., 1:] / 4 + 0.7], 2)
        return kind.softmax(1), layout, *(script.softmax(2) for script in scripts)


def export(head: Head, recogniser: Path, path: Path) -> None:
    """Write the head with its weights in half precision, and with what the engine must know of it."""
    written, outputs = io.BytesIO(), ["kind", "layout", *ALPHABETS]
    torch.onnx.export(
        _Shipped(head.float().eval()),
        (torch.zeros(1, 192, 6, 16), torch.zeros(1, 384, 1, 8)),
        written,
        input_names=list(TAPS),
        output_names=outputs,
        dynamic_axes={name: {0: "strips", 3: f"columns{k}"} for k, name in enumerate(TAPS)}
        | {name: {0: "strips", 1: "frames"} for name in outputs[1:]}
        | {"kind": {0: "strips"}},
        opset_version=17,
        dynamo=False,
    )
    model = onnx.load_from_string(written.getvalue())
    for tensor in model.graph.initializer:
        if tensor.data_type == onnx.TensorProto.FLOAT:
            name, weights = tensor.name, onnx.numpy_helper.to_array(tensor).astype(np.float16)
            tensor.CopyFrom(onnx.numpy_helper.from_array(weights, name + ".half"))
            model.graph.node.insert(
                0, onnx.helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT)
            )
    for node in model.graph.node:
        node.ClearField("doc_string")  # it holds the paths of the machine that trained
    about = {"kinds": KINDS, "alphabets": ALPHABETS, "recogniser_bytes": recogniser.stat().st_size}
    onnx.helper.set_model_props(model, {"planrec_head": json.dumps(about)})
    onnx.save(model, path)
