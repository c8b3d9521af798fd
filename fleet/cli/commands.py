"""Options and exit statuses. The work is `Fleet`'s."""

import gc
import json
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from typer import Argument, Option

from fleet.cli import output

if TYPE_CHECKING:
    from fleet.api.public import Fleet

REFUSED, ROWS_SET_ASIDE = 1, 3
app = typer.Typer(
    help="Which flow meters have moved since calibration, how wrong they probably are, why, and since when.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
Db = Annotated[
    Path | None, Option(metavar="FILE", help="The database. Default: METERFLEET_DB, or one in your data folder.")
]
Port = Annotated[int | None, Option(min=1, max=65535, metavar="N", help="Default: the first free one from 8501.")]
NoBrowser = Annotated[bool, Option("--no-browser", help="Do not open a browser.")]
Format = Annotated[Literal["table", "csv", "json"], Option("--format")]


def _fleet(db: Path | None) -> "Fleet":
    gc.disable()  # loading the libraries makes no garbage, and searching it takes a fifth of the time
    from fleet.api.public import Fleet

    gc.freeze()
    gc.enable()
    return Fleet(db)


def _expanded(files: list[Path]) -> list[Path]:
    """Windows shells leave `*.csv` to the program."""
    return [
        found
        for file in files
        for found in ([file] if file.exists() else sorted(file.parent.glob(file.name)) or [file])
    ]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("meterfleet"))
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


@app.command()
def demo(
    port: Port = None,
    no_browser: NoBrowser = False,
    reset: Annotated[bool, Option("--reset", help="Forget what was uploaded to the sample and decided there.")] = False,
) -> None:
    """Serve the simulated sample fleet, from a database of its own."""
    from fleet.api.sample import sample_database
    from fleet.ui.server import run

    run(sample_database(reset), port=port, browser=not no_browser)


@app.command()
def serve(
    db: Db = None,
    port: Port = None,
    address: Annotated[str, Option(metavar="A", help="Beyond loopback this needs --sign-in.")] = "127.0.0.1",
    no_browser: NoBrowser = False,
    sign_in: Annotated[
        Path | None, Option(metavar="FILE", help="OpenID Connect settings, with viewers and editors.")
    ] = None,
    allow_anonymous: Annotated[
        bool, Option("--allow-anonymous", help="Let anyone who reaches the address edit.")
    ] = False,
    public_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="A name that a proxy serves the pages under. May be repeated.")
    ] = None,
    sources: Annotated[Path | None, Option(metavar="FILE", help="Collect too, as the command collect does.")] = None,
) -> None:
    """Serve your fleet."""
    from fleet.cli.collecting import meanwhile
    from fleet.ui.server import run

    database = _fleet(db).path
    collecting = meanwhile(database, sources, port) if sources else None
    run(database, address, port, not no_browser, sign_in, allow_anonymous, collecting, public_host or ())


@app.command()
def collect(
    sources: Annotated[Path, Option(metavar="FILE", help="The folders to watch, and whom to tell.")],
    db: Db = None,
    once: Annotated[bool, Option("--once", help="Make one round, and exit as import does.")] = False,
    test_message: Annotated[bool, Option("--test-message", help="Only send one to every recipient.")] = False,
) -> None:
    """Import what is new in the sources and send alerts, again and again."""
    database = _fleet(db).path
    from fleet.cli import collecting

    if test_message:
        raise typer.Exit(0 if collecting.send_test(sources) else REFUSED)
    if not once:
        collecting.until_stopped(database, sources)
        return
    taken = collecting.once(database, sources)
    if taken.refused or taken.lost or taken.backup_failed:
        raise typer.Exit(ROWS_SET_ASIDE if taken.imports else REFUSED)
    raise typer.Exit(ROWS_SET_ASIDE if taken.set_aside else 0)


@app.command("import")
def import_files(
    files: Annotated[list[Path], Argument(metavar="FILE...")],
    db: Db = None,
    meter: Annotated[str | None, Option(metavar="TAG", help="For files that do not name their meter.")] = None,
    day_first: Annotated[bool, Option("--day-first", help="03/04 is 3 April.")] = False,
    month_first: Annotated[bool, Option("--month-first", help="03/04 is 4 March.")] = False,
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help="Of times with no offset. Default: the fleet's.")
    ] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help="Such as cp1251, where it is not found.")] = None,
    decimal: Annotated[
        Literal[".", ","] | None, Option(help="The decimal mark, where the file does not show it.")
    ] = None,
    status_codes: Annotated[
        str | None,
        Option(
            metavar="SCHEME",
            help="opc-da, opc-hda, opc-ua, wincc, wonderware, ip21, pi, percent, flag, the good codes as in 0,4, "
            "or ignore. Remembered.",
        ),
    ] = None,
    flow_pressure: Annotated[
        Literal["gauge", "absolute"] | None, Option(help="How Daniel's FlowPressure is set. Remembered.")
    ] = None,
    kind: Annotated[Literal["snapshots", "calibrations"] | None, Option(help="Of a file that could be either.")] = None,
    paths_from_zero: Annotated[bool, Option("--paths-from-zero", help="Even in files that lack path 0.")] = False,
    hold: Annotated[
        str | None, Option(metavar="TIME", help="For an export of changes: how long a value stands, as 6h, or none.")
    ] = None,
    period: Annotated[
        str | None,
        Option(
            metavar="WHAT",
            help="Of a booked quantity: its time begins or ends its period, as in ends or '1d begins'; or it is a "
            "total or a rate. Remembered.",
        ),
    ] = None,
    leave_out: Annotated[
        list[str] | None, Option(metavar="HEADER", help="A column to ignore. May be repeated. Remembered.")
    ] = None,
    replace: Annotated[bool, Option("--replace", help="Supersede known rows that have other values.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Show what would happen, and change nothing.")] = False,
) -> None:
    """Read meters, layouts, calibrations and snapshots."""
    if day_first and month_first:
        raise typer.BadParameter("Give --day-first or --month-first, not both.")
    with output.progress_bar() as progress:
        result = _fleet(db).import_files(
            _expanded(files),
            meter=meter,
            day_first=day_first if day_first or month_first else None,
            timezone=timezone,
            encoding=encoding,
            decimal=decimal,
            status_codes=status_codes,
            flow_pressure=flow_pressure,
            kind=kind,
            paths_from_zero=paths_from_zero,
            hold=hold,
            period=period,
            leave_out=leave_out or (),
            replace=replace,
            dry_run=dry_run,
            progress=progress,
        )
    output.show_import(result, dry_run)
    raise typer.Exit(ROWS_SET_ASIDE if result.set_aside.height else 0)


@app.command()
def assess(
    db: Db = None,
    first: Annotated[datetime | None, Option("--from", formats=["%Y-%m-%d"], metavar="DATE")] = None,
    last: Annotated[datetime | None, Option("--to", formats=["%Y-%m-%d"], metavar="DATE")] = None,
    by: Annotated[Literal["period", "week", "day", "snapshot"], Option()] = "period",
    meter: Annotated[str | None, Option(metavar="TAG")] = None,
    form: Format = "table",
) -> None:
    """Print records: by default, one for each meter in the newest week with data."""
    output.show_records(_fleet(db)._records(first, last, by, meter), form)
    if not (first or last):
        _tell_of_doubtful_dates(db)


@app.command()
def report(
    target: Annotated[Path, Option("--output", metavar="FILE", help="Ending in .html or .xlsx.")],
    db: Db = None,
    week: Annotated[str | None, Option(metavar="2026-W10", help="Default: the newest week with data.")] = None,
) -> None:
    """Write the weekly pack."""
    _fleet(db).report(target, week)
    output.tell(f"Wrote {target}.")
    if not week:
        _tell_of_doubtful_dates(db)


def _tell_of_doubtful_dates(db: Path | None) -> None:
    from fleet.api.base import database_at
    from fleet.vocabulary.phrases import ahead_words

    with database_at(_fleet(db).path).reading() as store:
        for words in ahead_words(store.ahead()):
            output.tell(words)


@app.command("track-record")
def track_record(db: Db = None, form: Format = "table") -> None:
    """Set each recalibration's measured change beside the band that stood before it."""
    fleet = _fleet(db)
    output.show_track_record(fleet.track_record(), fleet.results(), form)


@app.command()
def simulate(
    layout: Annotated[str, Option(metavar="L", help="parallel, alternating, crossed, an example, or one of yours.")],
    chords: int = 4,
    scheme: Literal["jacobi", "legendre"] = "jacobi",
    path_angle: Annotated[float, Option(help="Degrees to the axis.")] = 60,
    profile: Annotated[str, Option(help="power-law, or M1 to M14.")] = "power-law",
    exponent: Annotated[float | None, Option(help="Default: the profile's own, or 9.")] = None,
    strength: Annotated[float, Option(help="Of the distortion. Arnould's profiles have 0.5.")] = 1,
    rotation: Annotated[float, Option(help="Degrees.")] = 0,
    swirl: Annotated[float, Option(help="Strength of the vortex.")] = 0,
    swirl_radius: float = 1.6,
    swirl_centre: Annotated[str, Option(metavar="X,Y")] = "0,0",
    pipework: Annotated[str | None, Option(metavar="NAME", help="A solved flow, such as bend or twist.")] = None,
    distance: Annotated[float, Option(help="From that pipework, in diameters.")] = 10,
    form: Annotated[Literal["json"], Option("--format")] = "json",
    db: Db = None,
) -> None:
    """Print what a design reads in a simulated flow."""
    from fleet.api import simulation
    from fleet.physics.geometry import BUILT_IN_LAYOUTS

    try:
        across, up = map(float, swirl_centre.split(","))
    except ValueError:
        raise typer.BadParameter("Write --swirl-centre like 0.1,0.1.") from None
    own_layouts = None
    if layout not in BUILT_IN_LAYOUTS:
        from fleet.api.desk import Desk

        own_layouts = Desk(db).register().layouts
    reading = simulation.simulate(
        layout,
        chords=chords,
        scheme=scheme,
        path_angle=path_angle,
        profile=profile,
        exponent=exponent,
        strength=strength,
        rotation=rotation,
        swirl=swirl,
        swirl_radius=swirl_radius,
        swirl_centre=(across, up),
        pipework=pipework,
        distance=distance,
        own_layouts=own_layouts,
    )
    print(json.dumps(asdict(reading), indent=2))


@app.command()
def history(
    db: Db = None,
    set_aside: Annotated[int | None, Option(metavar="N", help="Print the rows that import N set aside.")] = None,
    form: Format = "table",
) -> None:
    """List the imports."""
    fleet = _fleet(db)
    output.show_table(fleet.imports() if set_aside is None else fleet.set_aside(set_aside), form)


@app.command()
def undo(number: Annotated[int, Argument(metavar="N")], db: Db = None) -> None:
    """Remove what only import N delivered, and bring back what it replaced."""
    with output.progress_bar() as progress:
        undone = _fleet(db).undo(number, progress=progress)
    output.tell(str(undone))


@app.command()
def backup(target: Annotated[Path, Option("--output", metavar="FILE")], db: Db = None) -> None:
    """Copy the database, even while it is in use."""
    _fleet(db).backup(target)
    output.tell(f"Wrote {target}.")


@app.command()
def export(
    target: Annotated[Path, Option("--output", metavar="FOLDER")],
    db: Db = None,
    form: Annotated[Literal["csv", "parquet"], Option("--format")] = "csv",
) -> None:
    """Write everything as CSV or Parquet files."""
    _fleet(db).export(target, form)
    output.tell(f"Wrote {target}.")


@app.command()
def restore(source: Annotated[Path, Argument(help="A backup file or an export folder.")], db: Db = None) -> None:
    """Create a database from a backup or an export."""
    fleet = _fleet(db)
    with output.progress_bar() as progress:
        fleet.restore(source, progress=progress)
    output.tell(f"Restored to {fleet.path}.")


@app.command()
def rebuild(db: Db = None) -> None:
    """Derive the daily summaries and quantities again from the readings."""
    with output.progress_bar() as progress:
        _fleet(db).rebuild(progress=progress)
    output.tell("The daily summaries are rebuilt.")
