"""The free fonts of generated lettering. `python -m training.fonts` prints their Debian packages."""

from functools import cache
from pathlib import Path

from fontTools.ttLib import TTFont

FOLDER = Path("/usr/share/fonts")
# Style, then Debian package (less "fonts-"), then patterns of its files.
CATALOGUE = {
    "engraved": {
        "oldstandard": "OldStandard-*",
        "cmu": "cmunrm.* cmunbx.* cmunti.* cmunbi.* cmunci.* cmunrb.* cmunsl.* cmunui.*",
        "gfs-didot": "GFSDidot*",
        "adf-baskervald": "Baskervald*",
        "essays1743": "Essays1743*",
        "urw-base35": "C059-* URWBookman-* P052-* NimbusRoman-*",
        "ebgaramond": "EBGaramond12-[RI]*",
        "linuxlibertine": "LinLibertine_R*",
        "paratype": "PTF* PTZ*",
        "uralic": "scho* book*",
    },
    "printed": {
        "urw-base35": "NimbusSans* URWGothic-* NimbusMonoPS-*",
        "dejavu-core": "DejaVuSans.* DejaVuSans-Bold.*",
        "liberation2": "LiberationSans-*",
        "open-sans": "OpenSans-Light* OpenSans-Regular* OpenSans-Cond*",
        "paratype": "PTS* PTN*",
        "cmu": "cmunss.* cmunsi.* cmunbmo.*",
        "routed-gothic": "routed-gothic*",
        "osifont": "osifont.*",
        "opendin": "OSP-DIN.*",
    },
    "script": {
        "urw-base35": "Z003-*",
        "levien-typoscript": "TypoScript.*",
        "dancingscript": "DancingScript-*",
        "kaushanscript": "KaushanScript-*",
        "lobstertwo": "LobsterTwo-Italic.*",
        "oldstandard": "OldStandard-Italic.*",
        "cmu": "cmunbi.* cmunti.*",
        "ecolier-court": "Ecolier-court.*",
    },
    "handwritten": {
        "breip": "Breip.*",
        "dkg-handwriting": "dkg*",
        "bwht": "BecauseWe*",
        "rufscript": "Rufscript*",
        "humor-sans": "Humor-Sans.*",
        "sjfonts": "Delphine.* SteveHand.*",
        "comic-neue": "ComicNeue-Light* ComicNeue-Regular.*",
        "kristi": "Kristi.*",
    },
}
PACKAGES = sorted({f"fonts-{package}" for style in CATALOGUE.values() for package in style})


@cache
def characters(font: Path) -> frozenset[str]:
    with TTFont(font, lazy=True) as opened:
        return frozenset(map(chr, opened.getBestCmap() or ()))


@cache
def fonts(style: str, covering: str = "") -> list[Path]:
    """The installed fonts of a style that have all the characters of `covering`, in a fixed order."""
    patterns = " ".join(CATALOGUE[style].values()).split()
    found = {path.name: path for path in sorted(FOLDER.rglob("*.[ot]tf")) if any(map(path.match, patterns))}
    if not found:
        raise SystemExit(f"No {style} font is installed. Run: apt-get install {' '.join(PACKAGES)}")
    return [path for _, path in sorted(found.items()) if not covering or set(covering) <= characters(path)]


if __name__ == "__main__":
    print(*PACKAGES)
