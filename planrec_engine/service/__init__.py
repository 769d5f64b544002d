"""The plugin's requests, which `planrec_engine.serve.answer` dispatches here.

A request is a function `(report, **arguments) -> dict`, listed in `serve.REQUESTS`. Arguments and results
are JSON: geometries travel as WKT in map coordinates, and pictures as PNG in base64.
"""
