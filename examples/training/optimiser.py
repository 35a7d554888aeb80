"""Muon (Jordan et al. 2024): momentum, with each matrix update made near orthogonal.

PyTorch's own takes one matrix at a time, which for many small matrices costs more than
the forward pass. This one takes all matrices of a shape together.
"""

from collections.abc import Sequence

import torch


class BatchedMuon(torch.optim.Optimizer):
    def __init__(
        self,
        matrices: Sequence[torch.Tensor],
        lr: float,
        weight_decay: float,
        dtype: torch.dtype,
    ) -> None:
        shapes = sorted({m.shape for m in matrices})
        groups = [{"params": [m for m in matrices if m.shape == s]} for s in shapes]
        super().__init__(
            groups, {"lr": lr, "weight_decay": weight_decay, "momentum": 0.95}
        )
        self.dtype = dtype

    @torch.no_grad()
    def step(self) -> None:
        for group in self.param_groups:
            matrices, beta = group["params"], group["momentum"]
            gradient = torch.stack([m.grad for m in matrices])
            state = self.state[matrices[0]]
            if not state:
                state["velocity"] = torch.zeros_like(gradient)
            velocity = state["velocity"].lerp_(gradient, 1 - beta)
            update = orthogonalise(gradient.lerp_(velocity, beta), self.dtype).float()
            size = 0.2 * max(update.shape[1:]) ** 0.5  # gives the steps of Adam's size
            for matrix, change in zip(matrices, update, strict=True):
                matrix.mul_(1 - group["lr"] * group["weight_decay"])
                matrix.add_(change, alpha=-group["lr"] * size)


def orthogonalise(x: torch.Tensor, dtype: torch.dtype) -> torch.Tensor:
    """Push the singular values of each matrix toward 1, by Newton-Schulz steps."""
    if x.shape[1] > x.shape[2]:
        return orthogonalise(x.mT, dtype).mT
    x = (x / (x.norm(dim=(1, 2), keepdim=True) + 1e-12)).to(dtype)
    for _ in range(5):
        gram = x @ x.mT
        x = 3.4445 * x + (2.0315 * gram @ gram - 4.7750 * gram) @ x
    return x
