"""Recognising a whole archive, on local processes or on a dask cluster.

In: folders or patterns of scans, and options. Out: a folder with each sheet's files, a CSV and a page of
previews. Entry point: `run.run_batch`.

sheet
    One page of one scan.
ledger
    The record in the output folder of what has been done, from which the next batch goes on.
outdated
    Said of a result that was made from another scan or with other options.
"""
