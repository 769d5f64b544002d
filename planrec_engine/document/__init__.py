"""The GeoPackage, which holds a result and all the work done on it since.

In: `Findings` in pixels, and the scan's placement. Out: layers in map coordinates.
Entry points: `geopackage.write_geopackage` and `read_geopackage` for a whole file, and `store.opened` to
change one in a transaction. `schema` derives the columns from the feature dataclasses.

step
    One thing to undo: some answers, with every value that they changed. The journal has a row for each.
edit
    A change that the user made outside a review, in QGIS or any other program.
fingerprint
    A feature's place and the checksums of its values as the engine wrote them. Edits are found against it.
source
    What the file remembers of its scan.
"""
