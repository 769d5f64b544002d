"""A small U-Net. Its depth lies at the coarse levels, where a weight costs a processor least."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.drawings.sheet import COARSE_TRUTH, FINE_TRUTH, PROFILES


def _layer(inputs: int, outputs: int, stride: int = 1, side: int = 3, dilation: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(inputs, outputs, side, stride, dilation, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs, momentum=0.02), nn.ReLU(inplace=True))


def _doubled(features: Tensor) -> Tensor:
    return functional.interpolate(features, scale_factor=2.0)


class Network(nn.Module):
    """Each level is named for how many pixels one of its cells spans."""

    def __init__(self) -> None:
        super().__init__()
        self.down2 = nn.Sequential(_layer(3, 16, 2, 4), _layer(16, 16))
        self.down4 = nn.Sequential(_layer(16, 48, 2), _layer(48, 48))
        self.down8, self.wide8 = _layer(48, 64, 2), nn.Sequential(_layer(64, 64), _layer(64, 64))
        self.down16, self.wide16 = (
            _layer(64, 96, 2),
            nn.Sequential(_layer(96, 96), _layer(96, 96, dilation=2)),
        )
        self.from16, self.from8, self.from4 = nn.Conv2d(96, 64, 1), nn.Conv2d(64, 48, 1), nn.Conv2d(48, 16, 1)
        self.up8, self.up4, self.up2 = _layer(64, 64), _layer(48, 48), _layer(16, 16)
        # The fine truths come from two levels, so that what they mean need not pass through the narrow one.
        self.fine = nn.Conv2d(16, 4 * len(FINE_TRUTH), 3, padding=1)
        self.fine4 = nn.Conv2d(48, 16 * len(FINE_TRUTH), 1)
        self.coarse = nn.Conv2d(48, 4 * len(COARSE_TRUTH), 1)
        self.profile = nn.Conv2d(96, len(PROFILES), 1)
        nn.init.constant_(self.fine.bias, -2.5)
        nn.init.constant_(self.coarse.bias, -3.0)

    def forward(self, pixels: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """From RGB between 0 and 1, logits of the fine truths, the coarse truths and the profile.

        The truths are still folded: the fine into cells of 2 px and the coarse into cells of 4, each with
        four channels a truth, as `pixel_shuffle` takes them.
        """
        at2 = self.down2((pixels - 0.75) * 4)
        at4 = self.down4(at2)
        at8 = self.down8(at4)
        at8 = at8 + self.wide8(at8)
        at16 = self.down16(at8)
        at16 = at16 + self.wide16(at16)
        at8 = self.up8(at8 + _doubled(self.from16(at16)))
        at4 = self.up4(at4 + _doubled(self.from8(at8)))
        at2 = self.up2(at2 + _doubled(self.from4(at4)))
        return (
            self.fine(at2) + functional.pixel_shuffle(self.fine4(at4), 2),
            self.coarse(at4),
            self.profile(at16),
        )


class Shipped(nn.Module):
    """The network as the engine calls it: bytes in, and chances as bytes out."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, pixels: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        fine, coarse, profile = self.network(pixels.permute(0, 3, 1, 2).float() / 255)
        fine, coarse = (
            functional.pixel_shuffle((logits.sigmoid() * 255.4).to(torch.uint8), 2)
            for logits in (fine, coarse)
        )
        return fine, coarse, profile.log_softmax(1)
