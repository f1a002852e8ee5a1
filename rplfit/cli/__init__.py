"""The ``rplfit`` command. NumPy loads only once a command runs, so ``--help`` is quick."""

import os
import signal
import sys
import warnings
from collections.abc import Sequence

import click

from rplfit import __version__
from rplfit.cli.fit import fit
from rplfit.cli.info import matlab_path, plugins
from rplfit.cli.sample import sample
from rplfit.cli.signals import StopSignals
from rplfit.cli.verify import verify
from rplfit.errors import RplfitError, RplfitWarning


@click.group(
    commands=[fit, verify, sample, plugins, matlab_path],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="rplfit")
def command() -> None:
    """Fit power laws by maximum likelihood, for any exponent.

    Start with: rplfit fit FILE --plot fit.png
    """


def _fail(message: str, status: int = 2) -> int:
    lines = [line.strip() for line in message.splitlines() if line.strip()] or ["no cause given"]
    click.echo("\n".join([f"rplfit: {lines[0]}", " ".join(lines[1:])]).rstrip(), err=True)
    return status


def _invoke(arguments: Sequence[str] | None, signals: StopSignals) -> int:
    try:
        with signals, warnings.catch_warnings():
            warnings.simplefilter("ignore", RplfitWarning)  # each command prints its own
            status = command.main(arguments, prog_name="rplfit", standalone_mode=False)
            sys.stdout.flush()
    except Exception:
        if signals.received:  # a library may turn the interrupt into an error of its own
            raise KeyboardInterrupt from None
        raise
    return status or 0


def _run(arguments: Sequence[str] | None) -> int:
    signals = StopSignals(exiting=arguments is None)
    try:
        return _invoke(arguments, signals)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        name = error.ctx.command_path if error.ctx else "rplfit"
        return _fail(f"{error.format_message()}\nSee '{name} --help'.")
    except (click.Abort, KeyboardInterrupt):
        return _fail("stopped", 128 + (signals.received or signal.SIGINT))
    except RplfitError as error:
        return _fail(error.message.worded("command"))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except MemoryError:
        return _fail("out of memory: pass the data as a table of values and counts, or as bins")
    except Exception as error:
        if os.environ.get("RPLFIT_DEBUG"):
            raise
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        return _fail(f"unexpected {cause}\nSet RPLFIT_DEBUG=1 for a traceback, and report it.")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command and exit: 0 for success, 1 for a mismatch in verify, 2 for an error.

    After Ctrl-C the status is 130, and after SIGTERM 143.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    sys.exit(_run(arguments))
