"""The GeoPackage, and the drawings made from it."""
