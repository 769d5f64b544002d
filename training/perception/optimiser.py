"""Muon (Jordan and others, 2024): momentum whose step is made orthogonal. It learns more in few steps."""

from collections.abc import Iterable

import torch
from torch import Tensor

QUINTIC = (3.4445, -4.775, 2.0315)  # the Newton-Schulz step that its authors give
MOMENTUM = 0.93


def _orthogonal(matrix: Tensor) -> Tensor:
    matrix = (matrix / (matrix.norm() + 1e-7)).bfloat16()
    for _ in range(4):
        square = matrix @ matrix.T
        matrix = QUINTIC[0] * matrix + (QUINTIC[1] * square + QUINTIC[2] * square @ square) @ matrix
    return matrix


class Muon(torch.optim.Optimizer):
    def __init__(self, kernels: Iterable[Tensor], lr: float, weight_decay: float) -> None:
        super().__init__(kernels, {"lr": lr, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            for kernel in group["params"]:
                speed = self.state[kernel].setdefault("speed", torch.zeros_like(kernel))
                ahead = kernel.grad.lerp(speed.lerp_(kernel.grad, 1 - MOMENTUM), MOMENTUM).permute(0, 2, 3, 1)
                step = _orthogonal(ahead.reshape(len(kernel), -1)).reshape(ahead.shape).permute(0, 3, 1, 2)
                kernel.mul_(1 - group["lr"] * group["weight_decay"]).sub_(step, alpha=group["lr"])
