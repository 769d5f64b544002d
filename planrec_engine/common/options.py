"""Everything that a user can set for a run."""

from dataclasses import dataclass

PROFILES = ("auto", "map", "plan", "sketch", "drawing")
STAGES = ("lines", "regions", "text", "textures", "symbols", "floorplan")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The same names serve as keywords of `recognize`, as flags, and as JSON keys for the plugin."""

    profile: str = "auto"
    only: tuple[str, ...] = STAGES

    page: int | None = None  # counted from 1
    crs: str | None = None
    gcps: str | None = None  # a QGIS .points file
    georeference: bool = False  # place the sheet by its margins, and leave out its collar
    scale: str | None = None  # as in "1:100"
    dpi: float | None = None
    pixel_size: float | None = None  # metres on the ground for each pixel of a plain scan
    area: str | None = None  # a WKT polygon, where QGIS shows the scan; the rest is left out

    ink: tuple[str, ...] = ()  # choices such as "brown=contours", "blue=off" or "#c03070=roads"
    boundary_ink: tuple[str, ...] = ()  # that bound regions, or "heavy"; by default all but relief and water
    inside_frame: bool = False  # leave out a map's collar, legend and title

    text_height: float | None = None  # px; measured from the sheet when not given
    ocr: bool = True
    ocr_model: str | None = None  # another ONNX recognition model
    word_list: str | None = None  # a CSV, text or vector file of names or numbers that settle close readings
    word_list_field: str | None = None  # its column, or LAYER.FIELD
    save_rasters: str | None = None  # a folder for the separated text and graphics rasters

    symbols: tuple[str, ...] = ()  # library folders, or the names of built-in libraries
    method: str = "auto"  # the symbol matcher

    examples: str | None = None  # a vector file whose field `class` names what each feature is an example of
    series: str | None = None  # a file of classes, libraries and options, which `save_series` wrote
    save_series: str | None = None
    dxf_layer: tuple[str, ...] = ()  # such as "building=A-BLDG,red,dashed"; for every DXF of the result

    square: bool = False  # make near-right angles right

    questions: int | None = None  # how many to ask; by default every close call
    learned: tuple[str, ...] = ()  # folders in which a review kept what it learned
