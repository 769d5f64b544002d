"""Recognising a whole archive, on local processes or on a dask cluster."""
