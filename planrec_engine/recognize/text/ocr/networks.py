"""RapidOCR's networks, run straight from the files that its wheel carries, so nothing can download."""

import importlib.util
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from planrec_engine.common import cores
from planrec_engine.common.errors import PlanrecError

MOST_THREADS = 4  # these networks are too small to keep more busy


class Network:
    """An ONNX model with one image input."""

    def __init__(self, path: Path, *, keeps_memory: bool = True) -> None:
        import onnxruntime

        settings = onnxruntime.SessionOptions()
        settings.intra_op_num_threads = min(MOST_THREADS, cores.count())
        settings.log_severity_level = 4
        settings.enable_mem_pattern = False  # every call has another shape
        settings.enable_cpu_mem_arena = keeps_memory
        settings.add_session_config_entry("session.intra_op.allow_spinning", "0")
        self.path = path
        self.session = onnxruntime.InferenceSession(str(path), settings, providers=["CPUExecutionProvider"])
        self.input = self.session.get_inputs()[0]

    def run(self, images: NDArray[np.uint8]) -> NDArray[np.float32]:
        """The first output for a stack of grey or RGB images."""
        planes = (
            images.transpose(0, 3, 1, 2)[:, ::-1] if images.ndim == 4 else np.repeat(images[:, None], 3, 1)
        )
        batch = np.ascontiguousarray(planes, np.float32) / 127.5 - 1
        return self.session.run(None, {self.input.name: batch})[0]


@lru_cache
def bundled(task: str) -> Network:
    """RapidOCR's own network for `det`, `rec` or `cls`, found without the cost of importing the package."""
    package = importlib.util.find_spec("rapidocr")
    folders = list(package.submodule_search_locations or ()) if package else []
    files = [file for folder in folders for file in Path(folder, "models").glob(f"*_{task}_*.onnx")]
    # Other programs download models for single scripts into the same folder.
    files = [file for file in files if file.name.startswith(("PP-OCR", "ch_"))]
    if not files:
        raise PlanrecError("RapidOCR's models are missing. Reinstall rapidocr, or run with --no-ocr.")
    newest = max(files, key=lambda file: (file.name.startswith("PP-OCR"), "small" in file.name, file.name))
    return Network(newest, keeps_memory=task != "det")  # the detector would hold on to 400 MB
