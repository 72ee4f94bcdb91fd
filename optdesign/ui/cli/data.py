"""The commands for the user's own data: `fit`, `reduce` and `calibrate`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from optdesign.core.errors import InputError
from optdesign.ui.cli import options, printing

LogFile = Annotated[Path, typer.Argument(metavar="LOG", help="A test log: CSV, TSV or xlsx.")]
RigFile = Annotated[Path, typer.Option(metavar="RIG.toml", help="What the log's columns are.")]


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

    folder = options.results_folder(out, f"{table.stem}-fit", overwrite)
    result = od.fit_correlation(
        table,
        parameters=options.names(parameters),
        curvature=[] if curvature == ["none"] else options.names(curvature),
        friction=friction,
        name=name,
        like=like,
    )
    write_text(folder / "correlations.toml", result["toml"])
    save(od.plot_parity(result), folder / "parity.png", dpi=150)
    printing.warn(result["warnings"])
    if as_json:
        return printing.print_json({**result, "folder": folder}, without=["parity"])
    printing.say(f"{result['rows_used']:,} rows used, {printing.left_out(result['left_out'])}.")
    for gives, found in result["fits"].items():
        misses = f"scatter {found['scatter']:.1%}, worst {found['worst']:.1%}"
        printing.heading(f"{gives}: R2 {found['r_squared']:.4f} on the logarithms, {misses}")
        terms = {"coefficient": found["coefficient"]}
        terms |= {f"exponent of {key}": entry for key, entry in found["exponents"].items()}
        _print_estimates(
            terms | {f"curvature in {key}": entry for key, entry in found["curvature"].items()}
        )
    printing.heading("Paste this into a problem file:")
    typer.echo(f"\n{result['toml']}", nl=False)
    return printing.wrote(folder / "correlations.toml", folder / "parity.png")


def _print_estimates(estimates: Mapping[str, Mapping[str, Any]]) -> None:
    rows = [
        [
            name,
            f"{entry['value']:.5g}",
            f"{entry['error']:.2g}",
            " to ".join(f"{end:.5g}" for end in entry["interval"]),
        ]
        for name, entry in estimates.items()
    ]
    printing.table([["", "value", "standard error", "95 % interval"], *rows])


def reduce(
    log: LogFile,
    rig: RigFile,
    out: options.OutFolder = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Reduce a test log to efficiencies with error bars, and to efficiency curves."""
    import optdesign as od
    from optdesign.core.quantities import Quantity
    from optdesign.experiments.reduce import COLUMN_UNITS
    from optdesign.experiments.rig import READINGS
    from optdesign.optimize.study.export import write_csv
    from optdesign.problem.labels import quantity_of
    from optdesign.ui.plots.paper import save

    folder = options.results_folder(out, f"{log.stem}-reduced", overwrite)
    result = od.reduce_log(log, rig)
    rows = result["rows"]
    write_csv(
        rows,
        folder / "rows.csv",
        lambda name: Quantity(
            name, COLUMN_UNITS.get(name) or READINGS.get(name, quantity_of(name)).unit
        ),
    )
    save(od.plot_efficiency_curve(result), folder / "efficiency.png", dpi=150)
    printing.warn(result["notes"])
    if as_json:
        return printing.print_json({**result, "folder": folder}, without=["rows"])
    printing.say(f"{result['rows_used']:,} rows used, {printing.left_out(result['left_out'])}.")
    for name in ("thermal_efficiency", "exergy_efficiency"):
        low, high, error = (
            100 * rows[name].min(),
            100 * rows[name].max(),
            100 * rows[f"{name}_error"].median(),
        )
        printing.say(
            f"{name} runs from {low:.3g} to {high:.3g} %"
            + (f", typically ± {error:.2g} points." if error else ".")
        )
    _print_curves(result["outlet_curve"], result["mean_curve"])
    return printing.wrote(folder / "rows.csv", folder / "efficiency.png")


def _print_curves(outlet: Mapping[str, Any] | None, mean: Mapping[str, Any] | None) -> None:
    def terms(curve: Mapping[str, Any], **captions: str) -> None:
        rows = [
            [caption, f"{curve[key]:.4g}", f"{curve[f'{key}_error']:.2g}"]
            for key, caption in captions.items()
        ]
        printing.table([["", "value", "standard error"], *rows])

    if outlet:
        printing.heading("Outlet curve: η = Fo(τα) - FoUL (Tout - Ta)/I")
        terms(outlet, intercept="Fo(τα)", slope="FoUL, W/(m² K)")
        found = outlet["conversions"]
        split = f"; Fo {found['Fo']:.4g}, UL {found['UL']:.4g} W/(m² K)" if "Fo" in found else ""
        printing.say(
            f"At the median flow, {found['mass_flux']:.3g} kg/(m² s): FR(τα) {found['FR_tau_alpha']:.4g}, "
            f"FR UL {found['FR_UL']:.4g} and F'UL {found['F_prime_UL']:.4g} W/(m² K){split}."
        )
    if mean:
        printing.heading("Mean curve: η = η0 - a1 x - a2 I x², with x = (Tmean - Ta)/I")
        terms(mean, eta0="η0", a1="a1, W/(m² K)", a2="a2, W/(m² K²)")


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

    given, variables = options.settings(settings), od.load_problem(problem).variables
    loaded = od.load_problem(
        problem, overrides={name: value for name, value in given.items() if name not in variables}
    )
    design = {
        name: Reader(bare_is_si=False).value(value, loaded.system.inputs[name])
        for name, value in given.items()
        if name in variables
    }
    folder = options.results_folder(out, f"{loaded.name}-calibrated", overwrite)
    fitted = options.names(parameters) or ["nusselt_multiplier"]
    result = od.calibrate(loaded, log, rig, parameters=fitted, design=design)
    if result["toml"] is None:
        raise InputError(
            f"the calibration is rejected, so nothing is written: {'; '.join(result['warnings'])}."
        )
    write_text(folder / "calibrated.toml", result["toml"])
    save(od.plot_parity(result), folder / "parity.png", dpi=150)
    kept = [
        f"{name} is no variable, so the calibrated problem keeps its new value"
        for name in given
        if name not in variables
    ]
    printing.warn(result["warnings"] + kept)
    if as_json:
        return printing.print_json({**result, "folder": folder}, without=["parity"])
    printing.say(f"{result['rows_used']:,} rows used, {printing.left_out(result['left_out'])}.")
    _print_estimates(
        {loaded.quantity(name).header: entry for name, entry in result["parameters"].items()}
    )
    error = result["outlet_error"]
    printing.say(
        f"RMS error of the outlet temperature: {error['before']:.2f} K before, {error['after']:.2f} K after, and "
        f"{error['held_out']:.2f} K on held-out {result['held_out_by']}."
    )
    return printing.wrote(folder / "calibrated.toml", folder / "parity.png")
