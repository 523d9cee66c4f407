"""The papers' case studies and tables."""

import csv
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parent.parent
CASES = ROOT / "monitor" / "demo" / "cases"


def case(name):
    values = np.loadtxt(CASES / f"{name}.csv", delimiter=",", skiprows=1)[:, 1:]
    return values[:, 0] if values.shape[1] == 1 else values


def table(name):
    def cell(text):
        try:
            return float(text)
        except ValueError:
            return text or None

    with (ROOT / "tests" / "data" / f"{name}.csv").open() as file:
        return [{key: cell(text) for key, text in row.items()} for row in csv.DictReader(file)]
