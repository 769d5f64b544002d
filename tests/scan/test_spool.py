"""A sheet read in strips to disk is the sheet read at once."""

import numpy as np
import pytest
from PIL import Image

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.scan import spool
from planrec_engine.scan.read import read_scan
from tests.sheets import Sheet

PIXELS = Sheet(300, 200).line([(20, 20), (280, 60)]).line([(20, 120), (280, 180)], 5, (200, 30, 30)).pixels()


def turned(path):
    exif = Image.Exif()
    exif[274] = 6
    Image.fromarray(PIXELS).save(path, exif=exif)


def sixteen_bit(path):
    # The lower strips are darker, and must stay so.
    Image.fromarray((PIXELS[..., 0] * np.linspace(200, 90, 200)[:, None]).astype(np.uint16)).save(path)


def collared(path):
    alpha = np.full(PIXELS.shape[:2], 255, np.uint8)
    alpha[70:, :40] = 0
    Image.fromarray(np.dstack([PIXELS, alpha])).save(path)


@pytest.mark.parametrize("write", [turned, sixteen_bit, collared])
@pytest.mark.parametrize("area", [None, "POLYGON((10 -10, 190 -20, 100 -190, 10 -10))"])
def test_strips_make_up_the_sheet(tmp_path, monkeypatch, write, area):
    write(path := tmp_path / "sheet.png")
    whole = read_scan(path, Options(area=area), Report())
    for name, value in {"HELD_PIXELS": 1000, "STRIP_PIXELS": 1000, "BLOCK": 70}.items():
        monkeypatch.setattr(spool, name, value)
    spooled = read_scan(path, Options(area=area), Report())
    assert not spooled.pixels.flags.owndata
    assert np.array_equal(spooled.pixels, whole.pixels)
    assert spooled.transform == whole.transform
    assert (whole.valid is None and spooled.valid is None) or (spooled.valid == whole.valid).mean() > 0.995
