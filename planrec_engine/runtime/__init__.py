"""Taking a run from files to files, for the command, the Python API and the plugin.

In: a scan's path and the user's options. Out: the written files, and a `Summary`. Entry points:
`validation.make_options`, then `job.recognize_to_files` or `job.export_to_file`. `tiles` spreads one large
sheet over processes, and `batch` many sheets.
"""
