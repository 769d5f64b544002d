"""What a user can set for a DXF."""

from dataclasses import dataclass

from planrec_engine.common.errors import PlanrecError

DXF_VERSIONS = ("R2013", "R12")


@dataclass(frozen=True, kw_only=True)
class DxfOptions:
    version: str = "R2013"
    local_origin: bool = False  # shift the drawing to near (0, 0)
    underlay: bool = False  # show the scan behind the drawing
    mark_questions: bool = False  # outline the open questions on a layer of their own

    def __post_init__(self) -> None:
        if self.version not in DXF_VERSIONS:
            raise PlanrecError(f"There is no DXF version {self.version!r} here. Choose R2013 or R12.")
        if self.underlay and self.version == "R12":
            raise PlanrecError("An R12 DXF cannot hold an image. Leave out --underlay, or write R2013.")
