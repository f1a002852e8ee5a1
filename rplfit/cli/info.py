"""``rplfit plugins`` and ``rplfit matlab-path``."""

import inspect

import click


@click.command(short_help="List the plugins, and any that failed to load.")
def plugins() -> None:
    """List the plugins of every kind with their parameters, and any that failed to load."""
    from rplfit.plugins.registry import registry
    from rplfit.spaces.space import SUPPORTS

    found = registry()
    for kind, named in found.offers.items():
        click.echo({"family": "Families", "search": "Searches"}.get(kind, f"{kind.capitalize()}s"))
        for name, offer in named.items():
            _describe(name, offer.source, type(offer.item))
        if kind == "sample space":
            click.echo("Supports, which are spaces too: --space 'intervals:pieces=[[1,3],[5,9]]'")
            for name, support in SUPPORTS.items():
                _describe(name, "rplfit", support)
    click.echo("Failed to load" if found.failures else "No plugin failed to load.")
    for failure in found.failures:
        click.echo(f"  {failure}")


def _describe(name: str, source: str, kind: type) -> None:
    purpose = (kind.__doc__ or "").strip().partition("\n")[0].replace("``", "")
    click.echo(f"  {name:<22} {source:<12} {purpose}".rstrip())
    if takes := inspect.signature(kind).parameters:
        click.echo(f"{'':38}{name}:{','.join(f'{key}=...' for key in takes)}")


@click.command("matlab-path", short_help="Print the folder of the .m files, for addpath.")
def matlab_path() -> None:
    """Print the folder of r_plfit.m and r_plhistfit.m, for MATLAB's or Octave's addpath."""
    from rplfit import matlab

    click.echo(matlab.path())
