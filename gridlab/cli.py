"""The `gridlab` command. Each subcommand imports what it needs, so that `--help` stays quick."""

import warnings
from pathlib import Path
from typing import Any

import click

from gridlab import paths
from gridlab.errors import InputError, SolverError
from gridlab.lessons import workspace
from gridlab.lessons.parameters import parse_value


class _Commands(click.Group):
    """Turns what a user can put right into one message and exit status 1."""

    def invoke(self, ctx: click.Context) -> object:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_, **__: click.echo(f"Note: {message}", err=True)
                return super().invoke(ctx)
        except (InputError, SolverError) as error:
            raise click.ClickException(str(error)) from None
        except OSError as error:
            if error.filename is None:
                raise
            raise click.ClickException(f"{error.filename}: {error.strerror}") from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="gridlab")
def main() -> None:
    """A course and workbench on power-grid resilience."""


@main.command()
@click.argument("lessons", nargs=-1, metavar="[LESSON]...")
@click.option(
    "-p",
    "--parameter",
    "pairs",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    help="Set a parameter, in each lesson that has it: text, a number, true, false, null or [1,2].",
)
@click.option(
    "--out", type=Path, default="report", metavar="DIR", show_default=True, help="The report's folder."
)
def run(lessons: tuple[str, ...], pairs: tuple[tuple[str, str], ...], out: Path) -> None:
    """Execute lessons and write an HTML report.

    A LESSON is a number (3), a name (effective_resistance) or the path of a notebook. With none, all run.
    """
    from gridlab.lessons import kernel, report, runner

    parameters: dict[str, object] = {}
    for name, text in pairs:
        if name in parameters:
            raise InputError(f"parameter {name!r} is given twice")
        parameters[name] = parse_value(text)
    try:
        runner.run(lessons, parameters, out, progress=True)
    except kernel.LessonError as error:
        raise click.ClickException(str(error)) from None
    click.echo(f"Report: {out.expanduser().resolve() / report.INDEX}")


@main.command(context_settings={"ignore_unknown_options": True})
@click.option(
    "--dir",
    "folder",
    type=Path,
    metavar="DIR",
    help=f"Work on copies in DIR. Default: notebooks/ in a clone, otherwise {workspace.DEFAULT_FOLDER}/.",
)
@click.argument("jupyter_options", nargs=-1, type=click.UNPROCESSED)
def lab(folder: Path | None, jupyter_options: tuple[str, ...]) -> None:
    """Open the lessons in JupyterLab.

    Other options, such as --port 8890 and --no-browser, go to JupyterLab.
    """
    from jupyterlab.labapp import LabApp

    if folder is None and not workspace.is_installed():
        folder = paths.NOTEBOOKS
    else:
        folder = (folder or workspace.DEFAULT_FOLDER).expanduser()
        _copy_lessons(folder)
    LabApp.launch_instance([f"--ServerApp.root_dir={folder.resolve()}", *jupyter_options])


@main.command()
@click.argument("folder", type=Path, metavar="DIR")
def init(folder: Path) -> None:
    """Copy the lessons and apps into DIR. Your changed files are kept."""
    _copy_lessons(folder.expanduser())


@main.command()
@click.option("--port", type=click.IntRange(1, 65535), default=8866, show_default=True, metavar="N")
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.option("--no-preheat", is_flag=True, help="Keep no kernel waiting: less memory, slower first pages.")
def apps(port: int, no_browser: bool, no_preheat: bool) -> None:
    """Serve the apps with Voilà."""
    from gridlab.apps.server import serve

    raise SystemExit(serve(port=port, browser=not no_browser, preheat=not no_preheat))


@main.command()
@click.argument("grid")
@click.option(
    "--coordinates", type=Path, metavar="F", help="A table of bus, lat, lon. Texas 2000 has its own."
)
@click.option("--tornadoes", type=click.IntRange(1), default=10_000, show_default=True, metavar="N")
@click.option("--out", type=Path, default="importance", show_default=True, metavar="DIR")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, metavar="N")
@click.option("--aimed", type=float, default=0.0, metavar="SHARE", help="The share aimed at substations.")
@click.option("--region", type=float, nargs=4, metavar="S N W E", help="Where tornadoes touch down.")
@click.option("--climatology", type=Path, metavar="F", help="SPC tracks to fit, or a saved climatology.")
@click.option("--fragility", is_flag=True, help="Fragility curves in place of thresholds.")
@click.option("--method", default="greedy", show_default=True, help="How repairs are ordered.")
@click.option(
    "--min-output", type=click.Choice(["ignore", "switch_off"]), default="ignore", show_default=True
)
@click.option("--workers", type=click.IntRange(1), metavar="N", help="Default: all cores.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
def importance(out: Path, **settings: Any) -> None:
    """Rank a grid's assets by what hardening them would save in tornadoes.

    Run the same command again to go on with a study that was stopped, or with more tornadoes to extend it.
    """
    from gridlab.study_command import run_study

    click.echo(run_study(out.expanduser(), **settings))


def _copy_lessons(folder: Path) -> None:
    copied = workspace.copy_lessons(folder)
    for file in copied.kept:
        click.echo(f"Kept {file}, which differs from gridlab's. Rename it to get a fresh copy beside it.")
    click.echo(f"The lessons and apps are in {folder.resolve()} (new files: {len(copied.new)}).")
