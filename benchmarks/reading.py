"""How long `rplfit.read` takes for each kind of file, beside the plain library call for it."""

import tempfile
from pathlib import Path

from common import best_times, header, one_core, row, seconds  # isort: skip

import numpy as np
import openpyxl
import scipy.io

import rplfit

ROWS = 1_000_000


def compare(what, beside, theirs, path, **options):
    times = best_times(theirs, lambda: rplfit.read(path, **options), rounds=3)
    row([what, beside, *map(seconds, times), f"{times[1] / times[0]:.2f}×"])


def main(folder):
    rng, path = np.random.default_rng(0), folder / "data"
    whole, real = rng.zipf(1.8, ROWS), rng.pareto(0.8, ROWS) + 1
    for what, values in (("whole numbers", whole), ("real numbers", real)):
        path.write_text("\n".join(map(str, values.tolist())))
        compare(f"1e6 lines of {what}", "`np.loadtxt`", lambda: np.loadtxt(path), path)

    def load_table(columns=1):
        return np.loadtxt(path, delimiter=",", skiprows=1, usecols=columns)

    np.savetxt(path, rng.zipf(1.8, (ROWS, 4)), "%d", ",", header="a,b,c,d", comments="")
    what = "1e6 rows of four whole numbers"
    compare(what, "`np.loadtxt`, one column", load_table, path, column="b")
    both = {"column": "b", "counts": "c"}
    compare("the same, with `counts`", "two columns", lambda: load_table((1, 2)), path, **both)

    lines = (f"site {i % 30},{value}" for i, value in enumerate(whole.tolist()))
    path.write_text("\n".join(["site,size", *lines]))
    compare("1e6 rows of CSV", "`np.loadtxt`, one column", load_table, path)
    compare("the same, with `by`", "`np.loadtxt`, one column", load_table, path, by="site")

    scipy.io.savemat(path, {"x": real}, appendmat=False)
    compare("MAT file of 1e6 values", "`loadmat`", lambda: scipy.io.loadmat(str(path)), path)

    book, workbook = openpyxl.Workbook(), folder / "data.xlsx"
    for value in real[:10_000].tolist():
        book.active.append([value])
    book.save(workbook)
    compare("xlsx of 1e4 rows", "openpyxl", lambda: openpyxl.load_workbook(workbook), workbook)


if __name__ == "__main__":
    one_core()
    header("file", "beside", "theirs", "rplfit", "ratio")
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
