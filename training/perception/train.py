"""The training loop, which resumes from its checkpoint, and the export to ONNX."""

import time
from copy import deepcopy
from pathlib import Path

import numpy as np
import onnx
import torch
from torch import Tensor
from torch.nn import functional

from training.drawings.sheet import COARSE_TRUTH, FINE_TRUTH, PROFILES
from training.perception.network import Network, Shipped
from training.perception.optimiser import Muon
from training.perception.profiles import fit_profiles
from training.perception.shards import crops, open_shards

# How much each truth counts, and how much more a miss of it costs than a false find.
WEIGHTS = {
    "boundary": (1.0, 1.8),
    "contour": (0.9, 1.5),
    "letter_ink": (0.45, 1.0),
    "ink": (0.15, 1.0),
    "lettering": (0.3, 1.0),
    "texture": (0.07, 1.0),
    "mark": (0.15, 1.5),
    "grid": (0.35, 1.5),
    "road": (0.12, 1.5),
    "wall": (0.4, 1.0),
    "door": (0.7, 1.5),
    "window": (0.7, 2.0),
    "off_sheet": (0.08, 1.0),
    "building": (0.05, 1.0),
    "minor": (0.4, 1.5),
}
PROFILE_WEIGHT = 0.03
STEEPEST = 0.02  # the norm to which a gradient is cut; most are above it
UNDER_LETTERS = 1.5  # how much more the boundary counts on their ink
AVERAGED = 300  # steps over which the weights that ship are a running mean
RATES = (0.005, 0.0013)  # of Muon for the inner kernels, and of AdamW for the rest
WARM_UP, COOL_DOWN = 0.01, 0.75  # shares of the steps
# Crops and their side in px. The last steps see more context, and use the statistics that will ship.
EARLY, LATE, LATE_SHARE = (8, 160), (4, 256), 0.15
SAVE_EVERY = 250  # steps


def _truth_loss(logits: Tensor, truth: Tensor, names: tuple[str, ...]) -> Tensor:
    """`logits` are folded into cells of two by two; `truth` is not, and has its channels last."""
    count, rows, columns, channels = truth.shape
    cells = truth.view(count, rows // 2, 2, columns // 2, 2, channels).permute(0, 1, 3, 5, 2, 4)
    truth, logits = cells.reshape(-1, 4 * channels), logits.permute(0, 2, 3, 1).reshape(-1, 4 * channels)
    weight, missed = torch.tensor([WEIGHTS[name] for name in names]).repeat_interleave(4, 0).T
    # The gradient of the weighted cross entropy is written out, as autograd's takes five passes more.
    with torch.no_grad():
        slope = logits.float().sigmoid_().mul_(truth * (missed - 1) + 1).sub_(truth * missed)
        if "letter_ink" in names:  # a letter that is taken for a boundary makes a false region
            letters = 4 * names.index("letter_ink")
            slope[:, :4] *= 1 + UNDER_LETTERS * truth[:, letters : letters + 4]
        slope = slope.mul_(weight / (4 * len(truth))).to(logits.dtype)
    return (logits * slope).sum(dtype=torch.float32)


def _step(network: Network, batch: list[np.ndarray]) -> float:
    """Leaves the gradients in the network. Returns the soft F1 of the boundaries."""
    pixels, fine, coarse, profiles = map(torch.from_numpy, batch)
    count = len(pixels)
    pixels = (
        (pixels.float().add_(1).mul_(1 / 256))
        .log_()
        .mul_(torch.exp(torch.randn(count, 1, 1, 1) * 0.22))
        .exp_()
    )
    pixels = pixels.mul_(1 + torch.randn(count, 1, 1, 3) * 0.03).clamp_(0, 1).permute(0, 3, 1, 2)
    with torch.autocast("cpu", torch.bfloat16):
        fine_logits, coarse_logits, profile_logits = network(pixels)
    inked = functional.avg_pool2d(fine[..., FINE_TRUTH.index("ink")], 16) > 0.01
    wanted = profiles[:, None, None].expand_as(inked)
    profile_loss = functional.cross_entropy(profile_logits.float(), wanted, reduction="none")
    loss = _truth_loss(fine_logits, fine, FINE_TRUTH) + _truth_loss(coarse_logits, coarse, COARSE_TRUTH)
    (loss + PROFILE_WEIGHT * (profile_loss * (inked + 0.1)).mean()).backward()
    found, true = fine_logits[:, 0].detach().float().sigmoid(), fine[:, ::2, ::2, 0]
    return float(2 * torch.minimum(found, true).sum() / (found.sum() + true.sum()))


def train(folder: Path, steps: int) -> Network:
    """Train on the shards in `folder` until `steps` are done, from its checkpoint if it has one."""
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    network, checkpoint, first = Network().to(memory_format=torch.channels_last), folder / "checkpoint.pt", 0
    inner = [
        p for name, p in network.named_parameters() if p.ndim == 4 and name.startswith(("down", "wide", "up"))
    ]
    rest = [p for p in network.parameters() if all(p is not kernel for kernel in inner)]
    optimisers = [
        Muon(inner, RATES[0], 0.03),
        torch.optim.AdamW(rest, RATES[1], weight_decay=0.0, fused=True),
    ]
    mean = deepcopy(network)
    if checkpoint.exists():
        first, *states = torch.load(checkpoint)
        for part, state in zip([mean, network, *optimisers], states, strict=True):
            part.load_state_dict(state)
    shards, scores = open_shards(folder), []
    for step in range(first, steps):
        done = step / steps
        for optimiser, rate in zip(optimisers, RATES, strict=True):
            optimiser.param_groups[0]["lr"] = rate * min(
                done / WARM_UP + 0.05, 1, (1 - done) / COOL_DOWN + 0.01
            )
        network.train(done < 1 - LATE_SHARE)
        network.zero_grad()
        scores.append(
            _step(network, crops(shards, np.random.default_rng(step), *(EARLY if network.training else LATE)))
        )
        # One crop of graph paper has the gradient of a hundred others, and would fill the momentum.
        torch.nn.utils.clip_grad_norm_(network.parameters(), STEEPEST, foreach=True)
        for optimiser in optimisers:
            optimiser.step()
        if step % 5 == 0:
            for own, latest in zip(mean.state_dict().values(), network.state_dict().values(), strict=True):
                if own.is_floating_point():
                    own.lerp_(latest, 5 / min(AVERAGED, step + 5))
        if (step + 1) % SAVE_EVERY == 0 or step + 1 == steps:
            torch.save(
                [step + 1, *(part.state_dict() for part in [mean, network, *optimisers])],
                folder / "checkpoint.part",
            )
            (folder / "checkpoint.part").replace(checkpoint)
            print(
                f"step {step + 1}: boundary F1 {np.mean(scores):.3f}, {time.process_time():.0f} CPU s",
                flush=True,
            )
            shards, scores = open_shards(folder), []
    return mean


def export(network: Network, folder: Path, path: Path) -> None:
    """The model's metadata names the channels of each output, and holds the weights of the profiles."""
    names = {"fine": FINE_TRUTH, "coarse": COARSE_TRUTH, "profile": PROFILES}
    axes = {name: {2: f"{name}_rows", 3: f"{name}_columns"} for name in names} | {
        "pixels": {1: "rows", 2: "columns"}
    }
    shipped, example = Shipped(network).eval(), torch.zeros(1, 64, 64, 3, dtype=torch.uint8)
    draft = path.with_suffix(".part")
    torch.onnx.export(
        shipped,
        (example,),
        draft,
        input_names=["pixels"],
        output_names=list(names),
        dynamic_axes=axes,
        opset_version=17,
        dynamo=False,
    )
    model = onnx.load(draft)
    weights = fit_profiles(shipped, open_shards(folder)).round(4).ravel()
    told = {name: " ".join(channels) for name, channels in names.items()}
    told["weights"] = " ".join(map(str, weights))
    onnx.helper.set_model_props(model, told)
    draft.write_bytes(model.SerializeToString())
    draft.replace(path)
