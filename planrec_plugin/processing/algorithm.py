"""What the algorithms share: parameters made from options, and one request to an engine of their own."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorLayer,
    QgsProject,
)
from qgis.PyQt.QtCore import QThread
from qgis.PyQt.QtGui import QIcon

from .. import bundle
from ..draft import Draft
from ..engine.client import Engine
from ..messages import Cancelled, Failure, log, tr
from ..options import Kind, Option, items

RUNNING: set[Engine] = set()  # so that unloading the plugin can stop them


def _parameter(option: Option) -> QgsProcessingParameterDefinition:
    name, label = option.key.upper(), option.label
    if option.kind is Kind.FLAG:
        return QgsProcessingParameterBoolean(name, label, option.default)
    if option.choices:
        default = list(option.choices).index(option.default)
        return QgsProcessingParameterEnum(name, label, list(option.choices.values()), defaultValue=default)
    if option.kind is Kind.NUMBER:
        double = QgsProcessingParameterNumber.Type.Double
        return QgsProcessingParameterNumber(name, label, double, optional=True, minValue=0)
    if option.kind is Kind.LAYER:
        tables = [QgsProcessing.SourceType.TypeVector]
        return QgsProcessingParameterVectorLayer(name, label, tables, optional=True)
    if option.kind in (Kind.TEXT, Kind.LIST, Kind.FIELD):
        return QgsProcessingParameterString(name, label, optional=True)
    kind = QgsProcessingParameterFile.Behavior.File
    if option.kind is Kind.FOLDER:
        kind = QgsProcessingParameterFile.Behavior.Folder
    return QgsProcessingParameterFile(name, label, kind, optional=True, fileFilter=option.file_filter)


def project_at_hand(context: QgsProcessingContext) -> QgsProject | None:
    """The project, if this thread may touch its layers. A step of a model runs on another."""
    application = QgsApplication.instance()
    return context.project() if application and QThread.currentThread() == application.thread() else None


@contextmanager
def reporting() -> Iterator[None]:
    try:
        yield
    except Failure as failure:
        if failure.details:
            log(f"{failure}\n{failure.details}")
        raise QgsProcessingException(str(failure)) from None
    except Cancelled:
        raise QgsProcessingException(tr("Cancelled.")) from None


class _Progress:
    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self.isCanceled = feedback.isCanceled

    def stage(self, name: str, done: float) -> None:
        self._feedback.setProgressText(name)
        self._feedback.setProgress(100 * done)


class Algorithm(QgsProcessingAlgorithm):
    def createInstance(self) -> Algorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return bundle.icon()

    def add(
        self, parameter: QgsProcessingParameterDefinition, explanation: str, advanced: bool = False
    ) -> None:
        parameter.setHelp(explanation)
        if advanced:
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def add_options(self, options: list[Option], advanced: bool = False) -> None:
        for option in options:
            self.add(_parameter(option), option.help, advanced)

    def values(
        self, options: list[Option], parameters: dict, context: QgsProcessingContext
    ) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for option in options:
            where = (parameters, option.key.upper(), context)
            if option.kind is Kind.FLAG:
                values[option.key] = self.parameterAsBoolean(*where)
            elif option.choices:
                values[option.key] = list(option.choices)[self.parameterAsEnum(*where)]
            elif option.kind is Kind.NUMBER:
                values[option.key] = self.parameterAsDouble(*where) or None
            elif option.kind is Kind.LIST:
                values[option.key] = items(self.parameterAsString(*where))
            elif option.kind is Kind.LAYER:
                values[option.key] = self.parameterAsVectorLayer(*where)
                if values[option.key] is None and parameters.get(option.key.upper()):
                    raise Failure(self.invalidSourceError(parameters, option.key.upper()))
            else:
                text = self.parameterAsString(*where)
                is_path = text and option.kind in (Kind.FILE, Kind.FOLDER)
                values[option.key] = os.path.abspath(text) if is_path else text or None
        return values

    def ask(
        self, name: str, arguments: dict[str, Any], draft: Draft, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        engine = Engine()
        RUNNING.add(engine)
        try:
            answer = engine.request(name, {**arguments, "output": str(draft.path)}, _Progress(feedback))
        except Exception:
            draft.discard()
            raise
        finally:
            engine.stop()
            RUNNING.discard(engine)
        for note in answer["notes"]:
            feedback.pushInfo(note)
        for warning in answer["warnings"]:
            feedback.pushWarning(warning)
        return answer
