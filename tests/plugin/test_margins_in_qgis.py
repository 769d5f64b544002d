"""Placing a sheet by its margins, in real QGIS."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from tests.plugin.desktop import scenarios
from tests.recognize.margins.quadrangles import STYLES, Quadrangle


@pytest.fixture(scope="module")
def surveyor(equipped, sheets):
    changes = {"quadrangle": {"misprints": {(0, 0): "128°", (1, 0): "128°"}}, "unnamed": {"notes": ()}}
    for name, change in changes.items():
        cv2.imwrite(str(sheets / f"{name}.png"), Quadrangle(replace(STYLES["american"], **change)).grey)
    plan = np.full((300, 500), 255, np.uint8)
    cv2.putText(plan, "Scale 1:500", (150, 250), cv2.FONT_HERSHEY_SIMPLEX, 0.7, 0, 2, cv2.LINE_AA)
    cv2.imwrite(str(sheets / "scaled.png"), plan)
    return equipped


@pytest.mark.parametrize("scenario", scenarios("margins"))
def test_placing(surveyor, scenario):
    surveyor.run(scenario)
