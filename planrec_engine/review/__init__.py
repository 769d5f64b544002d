"""What the user says of a written result, and what follows from it.

In: an open GeoPackage and an answer or a correction. Out: the changed GeoPackage, in map coordinates.
Entry points: the functions of `steps`, each one transaction and one thing to undo, and `rerun.write_again`,
which carries the user's work over to a new run.

reading
    One of a question's possible answers. None is "nothing here".
like case
    Another question that the same answer probably fits.
card
    A question as the dock shows it.
"""
