"""Training the head on the cached features."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
import torch.nn.functional as F

from training.reader.head import ALPHABETS, Head
from training.reader.strips import KINDS

Batch = tuple[torch.Tensor, torch.Tensor, list[str], torch.Tensor]  # features, kinds, texts, layouts
BATCH_FRAMES = 2400
RATE = 3e-3
DROPPED = 0.12  # of a strip's channels, so that the head leans on none that scans might not share
NUMBER, GRAPHICS = KINDS.index("number"), KINDS.index("graphics")


def load(shards: list[Path]) -> list[Batch]:
    """All strips of each width."""
    parts = defaultdict(list)
    for shard in shards:
        for width, part in torch.load(shard, mmap=True).items():
            parts[width].append(part)
    return [
        (torch.cat(features), torch.cat(kinds), [text for some in texts for text in some], torch.cat(layouts))
        for features, kinds, texts, layouts in (zip(*same, strict=True) for same in parts.values())
    ]


def _batches(groups: list[Batch], chance: np.random.Generator) -> Iterator[Batch]:
    chosen = [
        (group, torch.from_numpy(indices))
        for group in groups
        for indices in np.array_split(chance.permutation(len(group[1])), _count(group))
    ]
    for k in chance.permutation(len(chosen)):
        (features, kinds, texts, layouts), indices = chosen[k]
        yield features[indices], kinds[indices], [texts[i] for i in indices.tolist()], layouts[indices]


def _count(group: Batch) -> int:
    return max(1, round(group[0].shape[0] * group[0].shape[1] / BATCH_FRAMES))


def _loss(head: Head, batch: Batch) -> torch.Tensor:
    features, kinds, texts, layouts = batch
    kept = (torch.rand(len(features), 1, features.shape[2]) > DROPPED).bfloat16() / (1 - DROPPED)
    with torch.autocast("cpu", torch.bfloat16):
        kind, layout, *scripts = (output.float() for output in head(features * kept))
    loss = 3 * F.cross_entropy(kind, kinds, reduction="sum")
    upright = ((kinds >= NUMBER) | (kinds == GRAPHICS))[:, None]
    loss += (
        0.3
        * (
            F.binary_cross_entropy_with_logits(layout[..., 0], layouts[..., 0], reduction="none") * upright
        ).sum()
    )
    misplaced = (layout[..., 1:] / 4 + 0.7 - layouts[..., 1:]).abs().sum(2)
    loss += 2 * (misplaced * layouts[..., 0] * upright).sum()
    for (name, alphabet), logits in zip(ALPHABETS.items(), scripts, strict=True):
        own = torch.isin(kinds, torch.tensor([GRAPHICS, NUMBER, KINDS.index(name)]))
        labels = [[alphabet.index(c) + 1 for c in texts[k]] for k in own.nonzero()[:, 0].tolist()]
        if labels:
            loss += F.ctc_loss(
                logits[own].log_softmax(2).transpose(0, 1),
                torch.tensor([c for label in labels for c in label], dtype=torch.long),
                [logits.shape[1]] * len(labels),
                [len(label) for label in labels],
                reduction="sum",
                zero_infinity=True,
            )
    return loss / BATCH_FRAMES


def fit(head: Head, groups: list[Batch], epochs: int) -> None:
    """Muon trains the inner matrices, as it needs far fewer passes than Adam, which trains the rest."""
    inner = [p for p in head.body.parameters() if p.ndim == 2]
    rest = [p for p in head.parameters() if all(p is not q for q in inner)]
    optimisers = [
        torch.optim.Muon(inner, RATE, weight_decay=0.1, ns_steps=4, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(rest, RATE, weight_decay=0.01, fused=True),
    ]
    chance, steps, step = np.random.default_rng(0), epochs * sum(map(_count, groups)), 0
    for epoch in range(epochs):
        losses = []
        for batch in _batches(groups, chance):
            step += 1
            loss = _loss(head, batch)
            loss.backward()
            torch.nn.utils.clip_grad_norm_(head.parameters(), 1.0)
            for optimiser in optimisers:
                optimiser.param_groups[0]["lr"] = RATE * min(step / 30, 1, 1.5 * (1 - step / steps) + 0.01)
                optimiser.step()
                optimiser.zero_grad()
            losses.append(loss.item())
        print(f"Pass {epoch + 1} of {epochs}: loss {np.mean(losses):.3f}", flush=True)


@torch.inference_mode()
def accuracy(head: Head, groups: list[Batch]) -> dict[str, float]:
    """By kind, the share of strips read without a slip, or if it has no text, told for what it is."""
    right = defaultdict(list)
    for features, kinds, texts, _ in groups:
        kind, _, *scripts = head(features.float())
        paths = {name: logits.argmax(2) for name, logits in zip(ALPHABETS, scripts, strict=True)}
        for k, true in enumerate(kinds.tolist()):
            if true < NUMBER:
                right[KINDS[true]].append(int(kind[k].argmax()) == true)
                continue
            script = KINDS[max(true, NUMBER + 1)]
            read = "".join(ALPHABETS[script][c - 1] for c in paths[script][k].unique_consecutive() if c)
            right[KINDS[true]].append(read == texts[k])
    return {name: round(float(np.mean(right[name])), 3) for name in KINDS}
