"""Train the head: python -m training.reader FOLDER. The folder keeps the features for a second run."""

import argparse
from pathlib import Path

import cv2
import torch

from training.reader.backbone import Backbone
from training.reader.features import write_shard
from training.reader.fit import accuracy, fit, load
from training.reader.head import Head, export

SHIPPED = Path(__file__).resolve().parents[2] / "resources" / "models" / "reader-head.onnx"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--recogniser", type=Path, required=True, help="RapidOCR's rec model")
    parser.add_argument(
        "--shards", type=int, default=7, help="of 4,000 strips; the first is kept for testing"
    )
    parser.add_argument("--epochs", type=int, default=5)
    parser.add_argument("--output", type=Path, default=SHIPPED)
    given = parser.parse_args()
    cv2.setNumThreads(1)
    torch.manual_seed(0)
    given.folder.mkdir(parents=True, exist_ok=True)
    backbone, shards = Backbone(given.recogniser), [given.folder / f"{k}.pt" for k in range(given.shards)]
    for seed, shard in enumerate(shards):
        if not shard.exists():
            write_shard(backbone, seed, shard)
    head = Head()
    fit(head, load(shards[1:]), given.epochs)
    export(head, given.recogniser, given.output)
    print("Right, of strips that it has not seen:", accuracy(head, load(shards[:1])))


if __name__ == "__main__":
    main()
