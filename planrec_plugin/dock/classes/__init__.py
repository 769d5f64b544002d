"""The Classes tab: show a few areas or lines of a class, and see the rest."""
