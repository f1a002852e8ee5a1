"""Try an installed rplfit, with no extras, from a folder outside the checkout."""

import json
import math
import subprocess
import sys
from pathlib import Path

import rplfit
from rplfit import kernel

package = Path(rplfit.__file__).parent
assert package.is_relative_to(sys.prefix), f"{package} is not the installed copy"
assert (package / "py.typed").is_file()

law = ["--exponent", "0.7", "--xmax", "1000", "--seed", "1"]
subprocess.run(["rplfit", "sample", *law, "-n", "20000", "-o", "x.txt"], check=True)
long_runs = ["--bootstrap", "20", "--compare", "all", "--jobs", "2"]
printed = subprocess.check_output(
    ["rplfit", "fit", "x.txt", "--json", "--plot", "x.png", *long_runs]
)
assert abs(json.loads(printed)["exponent"] - 0.7) < 0.02
assert Path("x.png").read_bytes().startswith(b"\x89PNG")

# The kernel was built, and it searches. Without the public data, only made-up counts are fitted.
assert kernel.library() is not None
if Path(sys.argv[1]).is_file():
    words = rplfit.fit(rplfit.read(sys.argv[1]), xmin="auto", xmax=math.inf)
    assert (words.xmin, round(words.exponent, 2)) == (7, 1.95)
counts = rplfit.PowerLaw(2, space="integers").rvs(20_000, rng=0)
assert abs(rplfit.fit(counts, xmin="auto", xmax=math.inf).exponent - 2) < 0.05
print(f"rplfit {rplfit.__version__} works as installed")
