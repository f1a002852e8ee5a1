"""``rplfit plugins`` and ``rplfit matlab-path``."""

import inspect

import click


@click.command(short_help="List the plugins, and any that failed to load.")
def plugins() -> None:
    """List the plugins of every kind with their parameters, and any that failed to load."""
    from rplfit.registry import registry

    found = registry()
    for kind, named in found.offers.items():
        click.echo({"family": "Families", "search": "Searches"}.get(kind, f"{kind.capitalize()}s"))
        for name, offer in named.items():
            purpose = (type(offer.item).__doc__ or "").strip().partition("\n")[0]
            click.echo(f"  {name:<22} {offer.source:<12} {purpose}".rstrip())
            if takes := inspect.signature(type(offer.item)).parameters:
                click.echo(f"{'':38}{name}:{','.join(f'{key}=...' for key in takes)}")
    click.echo("Failed to load" if found.failures else "No plugin failed to load.")
    for failure in found.failures:
        click.echo(f"  {failure}")


@click.command("matlab-path", short_help="Print the folder of the .m files, for addpath.")
def matlab_path() -> None:
    """Print the folder of r_plfit.m and r_plhistfit.m, for MATLAB's or Octave's addpath."""
    from rplfit import matlab

    click.echo(matlab.path())
