"""Grouping array rows by a label."""

import numpy as np
from numpy.typing import NDArray


def members(labels: NDArray, least: int = 1) -> list[NDArray[np.int64]]:
    """The rows of each label that has `least` rows or more, the largest group first."""
    order = np.argsort(labels, kind="stable")
    _, starts, sizes = np.unique(labels[order], return_index=True, return_counts=True)
    large = np.flatnonzero(sizes >= least)
    return [order[starts[g] : starts[g] + sizes[g]] for g in large[np.argsort(-sizes[large], kind="stable")]]


class Index:
    """Finds the rows that hold given labels, without a pass over all rows."""

    def __init__(self, labels: NDArray) -> None:
        self.order = np.argsort(labels, kind="stable")
        self.labels = labels[self.order]

    def rows_of(self, label: int) -> NDArray[np.int64]:
        return self.order[self.labels.searchsorted(label) : self.labels.searchsorted(label, "right")]

    def rows(self, wanted: NDArray) -> NDArray[np.int64]:
        starts = np.searchsorted(self.labels, wanted)
        sizes = np.searchsorted(self.labels, wanted, "right") - starts
        return self.order[np.repeat(starts, sizes) + ranks(sizes)]


def ranks(sizes: NDArray) -> NDArray[np.int64]:
    """0, 1, ... within each of successive runs of these sizes."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)


def weighted_median(values: NDArray, weights: NDArray) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])
