"""RapidOCR's networks, run straight from the files that its wheel carries, so nothing can download."""

import importlib.util
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from planrec_engine.common import cores
from planrec_engine.common.errors import PlanrecError

MOST_THREADS = 4  # these networks are too small to keep more busy


class Network:
    """An ONNX model. `taps` name inner tensors that are to be put out after its own outputs."""

    def __init__(self, path: Path, *, taps: Sequence[str] = (), keeps_memory: bool = True) -> None:
        import onnxruntime

        settings = onnxruntime.SessionOptions()
        settings.intra_op_num_threads = min(MOST_THREADS, cores.count())
        settings.log_severity_level = 4
        settings.enable_mem_pattern = False  # every call has another shape
        settings.enable_cpu_mem_arena = keeps_memory
        settings.add_session_config_entry("session.intra_op.allow_spinning", "0")
        # Protocol buffers merge when joined, so this adds `graph.output.name` without an ONNX library.
        outputs = b"".join(_field(7, _field(12, _field(1, tap.encode()))) for tap in taps)
        model = path.read_bytes() + outputs if taps else str(path)
        self.session = onnxruntime.InferenceSession(model, settings, providers=["CPUExecutionProvider"])
        self.path, self.inputs = path, self.session.get_inputs()
        self.metadata: dict[str, str] = self.session.get_modelmeta().custom_metadata_map

    def run(self, *tensors: NDArray[np.float32]) -> list[NDArray[np.float32]]:
        return self.session.run(None, {i.name: t for i, t in zip(self.inputs, tensors, strict=True)})


def _field(number: int, content: bytes) -> bytes:
    """A field of a protocol buffer, of under 128 bytes."""
    return bytes([number << 3 | 2, len(content)]) + content


def as_input(images: NDArray[np.uint8]) -> NDArray[np.float32]:
    """A stack of grey or RGB images, as PP-OCR's networks take it."""
    planes = images.transpose(0, 3, 1, 2)[:, ::-1] if images.ndim == 4 else np.repeat(images[:, None], 3, 1)
    return np.ascontiguousarray(planes, np.float32) / 127.5 - 1


def bundled(task: str) -> Path:
    """RapidOCR's own network for `det` or `rec`, found without the cost of importing the package."""
    package = importlib.util.find_spec("rapidocr")
    folders = list(package.submodule_search_locations or ()) if package else []
    files = [file for folder in folders for file in Path(folder, "models").glob(f"*_{task}_*.onnx")]
    # Other programs download models for single scripts into the same folder.
    files = [file for file in files if file.name.startswith(("PP-OCR", "ch_"))]
    if not files:
        raise PlanrecError("RapidOCR's models are missing. Reinstall rapidocr, or run with --no-ocr.")
    return max(files, key=lambda file: (file.name.startswith("PP-OCR"), "small" in file.name, file.name))
