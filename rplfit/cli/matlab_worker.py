"""The entry point of the drop-in's worker. m/private/rplfit_python.m gives its three orders."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

from rplfit.errors import RplfitError
from rplfit.matlab.dropin import worker


def _load() -> worker.Answerer:
    from rplfit.matlab.dropin.replies import original_call, respond

    def rplfit_fit(request: Any) -> Any:
        from rplfit.cli.matlab_fit import answer  # a script that only calls r_plfit never loads it

        return answer(request)

    functions = dict.fromkeys(("r_plfit", "r_plhistfit"), original_call)
    return partial(respond, functions | {"rplfit_fit": rplfit_fit})


def main() -> None:
    """Follow ``start OWNER``, ``serve FOLDER OWNER`` or ``report FOLDER`` from the command line."""
    match sys.argv[1:]:
        case ["start", owner]:
            try:
                worker.start([sys.executable, "-P", "-m", __name__, "serve"], int(owner))
            except (RplfitError, OSError) as error:
                sys.exit(str(error))
        case ["serve", folder, owner]:
            worker.serve(Path(folder), int(owner), _load)
        case ["report", folder]:
            worker.report(Path(folder))
        case _:
            sys.exit("this module is run by the .m files in the folder of 'rplfit matlab-path'")


if __name__ == "__main__":
    main()
