"""The order of the steps, from a scan's pixels to its findings."""

from dataclasses import replace

from planrec_engine.findings import Findings
from planrec_engine.options import Options
from planrec_engine.raster.ink import separate_ink
from planrec_engine.raster.scan import Scan
from planrec_engine.report import Report
from planrec_engine.strokes.model import Linework, Stroke
from planrec_engine.strokes.tints import find_tints
from planrec_engine.strokes.trace import trace
from planrec_engine.topology.regions import extent, find_regions
from planrec_engine.topology.ruling import mark_grid, ruled_lines


def run(scan: Scan, options: Options, report: Report) -> Findings:
    """Recognise the stages that `options.only` names. A stage's module loads only when it runs."""
    wanted = set(options.only)
    report.stage("Separating ink from paper", 0.05)
    ink = graphics = separate_ink(scan, options.ink, report)
    if options.profile == "auto":
        from planrec_engine.floorplan.profile import choose_profile

        options = replace(options, profile=choose_profile(scan, ink))
        report.note(f"Read as a {options.profile}. If it is not, name the profile.")
    found = Findings(profile=options.profile)
    if not ink.mask.any():
        report.warn("The sheet looks blank: no ink was found.")
        return found

    letters: list[Stroke] = []
    if "text" in wanted:
        from planrec_engine.text.find import find_text

        report.stage("Reading text", 0.15)
        lettering = find_text(scan, ink, options, report)
        found.text = lettering.texts
        found.ambiguities += lettering.ambiguities
        text_ink, graphics = ink.split(lettering.mask)
        letters = [
            replace(stroke, part_of="text") for stroke in trace(scan, text_ink, lettering=True).strokes
        ]

    report.stage("Tracing lines", 0.45)
    linework = trace(scan, graphics)
    is_map = options.profile == "map"
    if is_map:
        mark_grid(linework.strokes, ruled_lines(linework.strokes, ink.stroke_width), ink)

    if "textures" in wanted:
        from planrec_engine.textures.find import find_textures

        report.stage("Finding textures", 0.6)
        texturing = find_textures(scan, graphics, linework, options, text=[t.geometry for t in found.text])
        found.textures, found.voronoi = texturing.textures, texturing.cells
        found.ambiguities += texturing.ambiguities

    if "symbols" in wanted and options.symbols:
        from planrec_engine.symbols.find import find_symbols

        report.stage("Finding symbols", 0.7)
        spotting = find_symbols(scan, ink, linework, options, report)
        found.symbols = spotting.symbols
        found.ambiguities += spotting.ambiguities

    if "floorplan" in wanted and options.profile in ("plan", "sketch"):
        from planrec_engine.floorplan.find import find_floorplan

        report.stage("Finding walls and rooms", 0.8)
        plan = find_floorplan(scan, graphics, linework, found.text, options)
        found.walls, found.openings, found.rooms = plan.walls, plan.openings, plan.rooms
        found.ambiguities += plan.ambiguities

    if "regions" in wanted:
        from planrec_engine.text.labels import label_regions

        report.stage("Closing regions", 0.88)
        textured = [texture.geometry for texture in found.textures if texture.kind != "scatter"]
        partition = find_regions(Linework(strokes=linework.strokes + letters, fills=linework.fills), ink, textured, extent=extent(scan), inks=options.boundary_ink, is_map=is_map)
        found.regions = partition.regions
        label_regions(found.regions, found.text)

    if "lines" in wanted:
        found.lines, found.fills = linework.strokes + letters, find_tints(scan, ink) + linework.fills
    return found
