"""Prints the Processing algorithms' part of the public surface. It runs in QGIS's Python."""

from qgis.core import QgsApplication

application = QgsApplication([], False)
application.initQgis()

from planrec_plugin.processing.provider import Provider  # noqa: E402

provider = Provider()
application.processingRegistry().addProvider(provider)
for algorithm in provider.algorithms():
    name, required = f"processing {algorithm.id()}", []
    for parameter in algorithm.parameterDefinitions():
        default = parameter.defaultValue()
        if default is None and not parameter.flags() & parameter.Flag.FlagOptional:
            required.append(parameter.name())
        for each in default if isinstance(default, list) else [default]:
            print(name, "parameter", parameter.name(), parameter.type(), "default", repr(each))
        if parameter.type() == "enum":  # scripts give a choice by its number
            for number, choice in enumerate(parameter.options()):
                print(name, "parameter", parameter.name(), "choice", number, choice)
    print(name, "requires", required)
    for output in algorithm.outputDefinitions():
        print(name, "output", output.name(), output.type())
application.exitQgis()
