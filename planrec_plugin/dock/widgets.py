"""The dock's small parts. Labels show plain text only, as file names and OCR pass through them."""

from __future__ import annotations

import base64
import html
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsMapLayerProxyModel
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QPalette, QPixmap
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..canvas.tools import ACCENT

LAYER_FILTER = getattr(Qgis, "LayerFilter", None) or QgsMapLayerProxyModel.Filter  # the first since QGIS 3.34
MARGIN = 8  # px
PRIMARY = f"""
QPushButton {{ background: {ACCENT}; color: white; font-weight: bold; border: none; border-radius: 3px;
    padding: 6px 12px; }}
QPushButton:hover, QPushButton:focus {{ background: #1f7dc7; }}
QPushButton:pressed {{ background: #11507f; }}
QPushButton:disabled {{ background: rgba(128, 128, 128, 60); color: gray; }}
"""
# A style's own tabs are padded so widely that a narrow dock would hide the last ones behind arrows.
TABS = f"""
QTabBar::tab {{ background: transparent; border: none; border-bottom: 2px solid rgba(128, 128, 128, 70);
    margin: 0; padding: 6px 2px 4px; min-width: 0; }}
QTabBar::tab:hover, QTabBar::tab:focus {{ background: rgba(128, 128, 128, 35); }}
QTabBar::tab:selected {{ border-bottom-color: {ACCENT}; }}
"""


def label(text: str = "", *, faint: bool = False) -> QLabel:
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(True)
    widget.setMinimumWidth(1)  # or a long path would widen the dock
    if faint:
        palette = widget.palette()
        color = palette.color(QPalette.ColorRole.WindowText)
        color.setAlpha(170)
        palette.setColor(QPalette.ColorRole.WindowText, color)
        widget.setPalette(palette)
    return widget


def heading(text: str, size: float = 1) -> QLabel:
    widget = label(text)
    font = widget.font()
    font.setBold(True)
    font.setPointSizeF(font.pointSizeF() * size)
    widget.setFont(font)
    return widget


def pixmap(png: str) -> QPixmap:
    """A picture from the engine, which comes in base64."""
    picture = QPixmap()
    picture.loadFromData(base64.b64decode(png))
    return picture


def rule() -> QFrame:
    line = QFrame()
    line.setFrameShape(QFrame.Shape.HLine)
    line.setFrameShadow(QFrame.Shadow.Sunken)
    return line


def breakable(text: str) -> str:
    """Lets a label wrap inside a path."""
    return text.replace("/", "/\u200b").replace("\\", "\\\u200b")


def tip(text: str) -> str:
    """A tooltip that wraps, and shows `text` literally."""
    return f"<p>{html.escape(text)}</p>"


def button(
    text: str, action: Callable[[], Any], explanation: str = "", *, primary: bool = False
) -> QPushButton:
    widget = QPushButton(text)
    widget.clicked.connect(lambda: action())
    widget.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Preferred)
    if explanation:
        widget.setToolTip(tip(explanation))
    if primary:
        widget.setStyleSheet(PRIMARY)
    return widget


def tool_button(icon: str, explanation: str, action: Callable[[], Any] | None = None) -> QToolButton:
    """`icon` is one of QGIS's own."""
    widget = QToolButton()
    widget.setIcon(QgsApplication.getThemeIcon(icon))
    widget.setAutoRaise(True)
    widget.setToolTip(explanation)
    widget.setAccessibleName(explanation)
    if action:
        widget.clicked.connect(lambda: action())
    return widget


def shrinkable(box: QComboBox) -> QComboBox:
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(5)
    box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return box


def combo(choices: dict[Any, str] | None = None) -> QComboBox:
    box = shrinkable(QComboBox())
    for value, text in (choices or {}).items():
        box.addItem(text, value)
    return box


def row(*widgets: QWidget, stretch: int = 0) -> QWidget:
    """The widget at the place `stretch` takes the spare width."""
    holder = QWidget()
    layout = QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(4)
    for place, widget in enumerate(widgets):
        layout.addWidget(widget, int(place == stretch))
    return holder


def column(holder: QWidget, *parts: QWidget | QLayout | None, margin: int = MARGIN) -> QVBoxLayout:
    """None among the parts is spare room."""
    layout = QVBoxLayout(holder)
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def form() -> QFormLayout:
    layout = QFormLayout()
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    layout.setLabelAlignment(Qt.AlignmentFlag.AlignLeft)
    return layout


class _Page(QScrollArea):
    """Its right margin is the scroll bar's place, so nothing shifts when a message brings that bar."""

    def resizeEvent(self, event: Any) -> None:
        self.widget().setMaximumWidth(self.width() - self.verticalScrollBar().sizeHint().width())
        super().resizeEvent(event)


def scrolling(*parts: QWidget | QLayout | None) -> QScrollArea:
    """A column that scrolls on a short screen."""
    area, content = _Page(), QWidget()
    column(content, *parts).setContentsMargins(MARGIN, MARGIN, 1, MARGIN)
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.viewport().setAutoFillBackground(False)
    content.setAutoFillBackground(False)
    return area
