"""The commands for the user's own data: `fit`, `reduce` and `calibrate`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optdesign.core.errors import InputError
from optdesign.ui.cli import destinations, options, parse, printing

if TYPE_CHECKING:
    import pandas as pd

    from optdesign.core.quantities import Quantity

LogFile = Annotated[Path, typer.Argument(metavar="LOG", help="A test log: CSV, TSV or xlsx.")]
RigFile = Annotated[Path, typer.Option(metavar="RIG.toml", help="What the log's columns are.")]
_DPI = 150


def fit(
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="CSV, TSV or xlsx, with Re and Nu or f.")
    ],
    friction: Annotated[
        str | None, typer.Option(help="fanning or darcy: what a column called f holds.")
    ] = None,
    parameters: Annotated[
        list[str] | None,
        typer.Option("--parameter", metavar="COLUMN", help="Else every numeric one."),
    ] = None,
    curvature: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN", help="Add exp(c ln(x)^2) for it, or none. Else by cross-validation."
        ),
    ] = None,
    name: Annotated[str, typer.Option(help="Of the enhancement to declare.")] = "my_enhancement",
    like: Annotated[
        str | None, typer.Option(help="The built-in passage it is like; else guessed.")
    ] = None,
    out: options.OutFolder = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Fit power laws to a table of Nu and f, and print the TOML to paste into a problem file."""
    import optdesign as od
    from optdesign.core.files import write_text
    from optdesign.ui.plots.paper import save

    folder = destinations.results_folder(out, f"{table.stem}-fit", overwrite)
    curved_columns = parse.names(curvature)
    if curvature == ["none"]:
        curved_columns = []
    result = od.fit_correlation(
        table,
        parameters=parse.names(parameters),
        curvature=curved_columns,
        friction=friction,
        name=name,
        like=like,
    )
    toml_file = folder / "correlations.toml"
    picture = folder / "parity.png"
    write_text(toml_file, result["toml"])
    save(od.plot_parity(result), picture, dpi=_DPI)
    printing.warn(result["warnings"])

    if as_json:
        printing.print_json({**result, "folder": folder}, without=["parity"])
        return
    _print_rows_used(result)
    for quantity, power_law in result["fits"].items():
        _print_power_law(quantity, power_law)
    printing.heading("Paste this into a problem file:")
    typer.echo(f"\n{result['toml']}", nl=False)
    printing.wrote(toml_file, picture)


def _print_rows_used(result: Mapping[str, Any]) -> None:
    printing.say(f"{result['rows_used']:,} rows used, {printing.left_out(result['left_out'])}.")


def _print_power_law(quantity: str, power_law: Mapping[str, Any]) -> None:
    printing.heading(
        f"{quantity}: R2 {power_law['r_squared']:.4f} on the logarithms, "
        f"scatter {power_law['scatter']:.1%}, worst {power_law['worst']:.1%}"
    )
    estimates = {"coefficient": power_law["coefficient"]}
    for name, estimate in power_law["exponents"].items():
        estimates[f"exponent of {name}"] = estimate
    for name, estimate in power_law["curvature"].items():
        estimates[f"curvature in {name}"] = estimate
    _print_estimates(estimates)


def _print_estimates(estimates: Mapping[str, Mapping[str, Any]]) -> None:
    rows = [["", "value", "standard error", "95 % interval"]]
    for name, estimate in estimates.items():
        interval = " to ".join(f"{end:.5g}" for end in estimate["interval"])
        rows.append([name, f"{estimate['value']:.5g}", f"{estimate['error']:.2g}", interval])
    printing.table(rows)


def reduce(
    log: LogFile,
    rig: RigFile,
    out: options.OutFolder = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Reduce a test log to efficiencies with error bars, and to efficiency curves."""
    import optdesign as od
    from optdesign.optimize.study.export import write_csv
    from optdesign.ui.plots.paper import save

    folder = destinations.results_folder(out, f"{log.stem}-reduced", overwrite)
    result = od.reduce_log(log, rig)
    rows_file = folder / "rows.csv"
    picture = folder / "efficiency.png"
    write_csv(result["rows"], rows_file, _reduced_quantity)
    save(od.plot_efficiency_curve(result), picture, dpi=_DPI)
    printing.warn(result["notes"])

    if as_json:
        printing.print_json({**result, "folder": folder}, without=["rows"])
        return
    _print_rows_used(result)
    for name in ("thermal_efficiency", "exergy_efficiency"):
        _print_efficiency_range(result["rows"], name)
    if result["outlet_curve"]:
        _print_outlet_curve(result["outlet_curve"])
    if result["mean_curve"]:
        _print_mean_curve(result["mean_curve"])
    printing.wrote(rows_file, picture)


def _reduced_quantity(name: str) -> "Quantity":
    """Return the name and the unit of a column of a reduced log."""
    from optdesign.core.quantities import Quantity
    from optdesign.experiments.reduce import COLUMN_UNITS
    from optdesign.experiments.rig import READINGS
    from optdesign.problem.labels import quantity_of

    unit = COLUMN_UNITS.get(name)
    if not unit:
        unit = READINGS.get(name, quantity_of(name)).unit
    return Quantity(name, unit)


def _print_efficiency_range(rows: "pd.DataFrame", name: str) -> None:
    lowest = 100 * rows[name].min()
    highest = 100 * rows[name].max()
    typical_error = 100 * rows[f"{name}_error"].median()
    sentence = f"{name} runs from {lowest:.3g} to {highest:.3g} %"
    if typical_error:
        sentence += f", typically ± {typical_error:.2g} points"
    printing.say(f"{sentence}.")


def _print_outlet_curve(curve: Mapping[str, Any]) -> None:
    printing.heading("Outlet curve: η = Fo(τα) - FoUL (Tout - Ta)/I")
    _print_coefficients(curve, {"intercept": "Fo(τα)", "slope": "FoUL, W/(m² K)"})
    converted = curve["conversions"]
    sentence = (
        f"At the median flow, {converted['mass_flux']:.3g} kg/(m² s): "
        f"FR(τα) {converted['FR_tau_alpha']:.4g}, FR UL {converted['FR_UL']:.4g} "
        f"and F'UL {converted['F_prime_UL']:.4g} W/(m² K)"
    )
    if "Fo" in converted:
        sentence += f"; Fo {converted['Fo']:.4g}, UL {converted['UL']:.4g} W/(m² K)"
    printing.say(f"{sentence}.")


def _print_mean_curve(curve: Mapping[str, Any]) -> None:
    printing.heading("Mean curve: η = η0 - a1 x - a2 I x², with x = (Tmean - Ta)/I")
    _print_coefficients(curve, {"eta0": "η0", "a1": "a1, W/(m² K)", "a2": "a2, W/(m² K²)"})


def _print_coefficients(curve: Mapping[str, Any], captions: Mapping[str, str]) -> None:
    rows = [["", "value", "standard error"]]
    for key, caption in captions.items():
        error = curve[f"{key}_error"]
        rows.append([caption, f"{curve[key]:.4g}", f"{error:.2g}"])
    printing.table(rows)


def calibrate(
    problem: options.ProblemName,
    log: LogFile,
    rig: RigFile,
    parameters: Annotated[
        list[str] | None,
        typer.Option("--fit", metavar="NAME", help="Else nusselt_multiplier. Repeatable."),
    ] = None,
    settings: options.Settings = None,
    out: options.OutFolder = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Fit inputs to a test log, and write the calibrated problem.

    Give the tested design's variables with --set. They stay variables in the calibrated problem.
    """
    import optdesign as od
    from optdesign.core.files import write_text
    from optdesign.problem.files.entries import Reader
    from optdesign.ui.plots.paper import save

    given = parse.settings(settings)
    variables = od.load_problem(problem).variables
    overrides = {name: text for name, text in given.items() if name not in variables}
    loaded = od.load_problem(problem, overrides=overrides)
    design = {}
    for name, text in given.items():
        if name in variables:
            design[name] = Reader(bare_is_si=False).value(text, loaded.system.inputs[name])

    folder = destinations.results_folder(out, f"{loaded.name}-calibrated", overwrite)
    fitted = parse.names(parameters) or ["nusselt_multiplier"]
    result = od.calibrate(loaded, log, rig, parameters=fitted, design=design)
    if result["toml"] is None:
        reasons = "; ".join(result["warnings"])
        raise InputError(f"the calibration is rejected, so nothing is written: {reasons}.")
    toml_file = folder / "calibrated.toml"
    picture = folder / "parity.png"
    write_text(toml_file, result["toml"])
    save(od.plot_parity(result), picture, dpi=_DPI)
    printing.warn(result["warnings"])
    for name in overrides:
        printing.warn([f"{name} is no variable, so the calibrated problem keeps its new value"])

    if as_json:
        printing.print_json({**result, "folder": folder}, without=["parity"])
        return
    _print_rows_used(result)
    estimates = result["parameters"]
    _print_estimates({loaded.quantity(name).header: estimates[name] for name in estimates})
    error = result["outlet_error"]
    printing.say(
        f"RMS error of the outlet temperature: {error['before']:.2f} K before, "
        f"{error['after']:.2f} K after, and {error['held_out']:.2f} K on held-out "
        f"{result['held_out_by']}."
    )
    printing.wrote(toml_file, picture)
