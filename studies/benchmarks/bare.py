"""The finned heater's `physical` balance alone: no table, no budget and no range checks.

The equations are written once. Given `math` they are the body of a plain-Python loop. Given NumPy
they are a bare array solve.
"""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from optdesign.physics.fluid_fits import FITS

SCALAR = SimpleNamespace(**vars(math), minimum=min, maximum=max, round=round, worst=float)
ARRAY = SimpleNamespace(
    **{
        name: getattr(np, name)
        for name in ("sqrt", "cbrt", "tanh", "expm1", "log1p", "minimum", "maximum", "round")
    },
    worst=np.max,
)
AIR = FITS["air"]
L, W, H, FIN, THICK, K_FIN, GAP = 1.2, 0.4, 0.03, 0.03, 0.001, 50.0, 0.04
SUN, TA, TI, WIND, U_B = 900.0, 300.0, 300.0, 2.8 + 3 * 2.5, 0.05 / 0.06
SIGMA, SKY, AREA = 5.670374419e-8, 0.0552 * TA**1.5, L * W
U_EDGE = U_B * 2 * (L + W) * (H + GAP) / AREA
E_GAP, E_BACK = SIGMA / (1 / 0.95 + 1 / 0.9 - 1), SIGMA / (2 / 0.95 - 1)
ABSORBED, PSI = 0.88 * 0.96 * SUN, 1 - 4 / 3 * TA / 5770 + (TA / 5770) ** 4 / 3


def fitted(name: str, T: Any) -> Any:
    x, total = (T - 600) / 400, 0.0
    for coefficient in AIR[name]:
        total = total * x + coefficient
    return total


def developing_nusselt(xp: SimpleNamespace, Re: Any, Pr: Any, s: Any, diameter: Any) -> Any:
    """Muzychka & Yovanovich's law for a rectangle of aspect `s`."""
    k = 2 * xp.sqrt(s) / (1 + s)
    friction = 12 / (xp.sqrt(s) * (1 + s) * (1 - 192 * s * xp.tanh(math.pi / (2 * s)) / math.pi**5))
    z = k**2 * L / diameter / (Re * Pr)
    flat_plate = 1.128 / (xp.sqrt(z) * (1 + 1.664**4.5 * Pr**0.75) ** (2 / 9))
    entry = 0.6135 * xp.cbrt(friction / z)
    developed = 3.24 * friction / (8 * math.sqrt(math.pi) * s**0.1)
    m = 2.27 + 1.65 * xp.cbrt(Pr)
    return k * (flat_plate**m + (entry**5 + developed**5) ** (m / 5)) ** (1 / m)


def regimes(xp: SimpleNamespace, Re: Any) -> tuple[Any, Any, Any]:
    """Return Re for the laminar law, Re for the turbulent law, and the turbulent law's share."""
    share = xp.minimum(xp.maximum((Re - 2300) / 1700, 0.0), 1.0)
    return xp.minimum(Re, 2300.0), xp.maximum(Re, 4000.0), share


def smooth_friction(xp: SimpleNamespace, Re: Any, s: Any) -> Any:
    slow, fast, share = regimes(xp, Re)
    laminar = (
        24 * (1 + s * (-1.3553 + s * (1.9467 + s * (-1.7012 + s * (0.9564 - 0.2537 * s))))) / slow
    )
    return (1 - share) * laminar + share * 0.085 * fast**-0.25


def solve(xp: SimpleNamespace, flow: Any, twist: Any, pitch: Any) -> tuple[Any, Any, Any]:
    """Thermal efficiency, exergy efficiency and pressure drop of the `twisted-tape` problem."""
    fins = xp.round(W / pitch) - 1
    pitch = W / (fins + 1)
    section, diameter = W * H - fins * THICK * FIN, 2 * (H * pitch - THICK * FIN) / (pitch + FIN)
    aspect = xp.minimum((pitch - THICK) / H, H / (pitch - THICK))
    warming = ABSORBED / (8 + 2000 * flow / AREA)
    Tp = TI + warming + ABSORBED / 50
    Tg, Tb, Tf = TA + 0.4 * (Tp - TA), TI + warming, TI + 0.8 * warming
    moved = 1.0
    while moved > 1e-9:
        cp, k, mu = fitted("specific_heat", Tf), fitted("conductivity", Tf), fitted("viscosity", Tf)
        Re, Pr = flow * diameter / (section * mu), cp * mu / k
        slow, fast, share = regimes(xp, Re)
        laminar = 5.172 * xp.sqrt(1 + 0.005484 * Pr**0.7 * (slow / twist) ** 1.25)
        turbulent = xp.maximum(
            0.023 * fast**0.8 * Pr**0.4, developing_nusselt(xp, fast, Pr, aspect, diameter)
        )
        least = (1 - share) * developing_nusselt(xp, slow, Pr, aspect, diameter) + share * turbulent
        h = (
            xp.maximum(
                (1 - share) * laminar + share * 0.6 * fast**0.57 * twist**-0.45 * Pr**0.4, least
            )
            * k
            / diameter
        )
        m = xp.sqrt(2 * h / (K_FIN * THICK))
        tip, spread = h / (m * K_FIN), xp.tanh(m * FIN)
        U_pf = h + fins * m * (K_FIN * THICK / W) * (spread + tip) / (1 + tip * spread)
        Tm = (Tp + Tg) / 2
        x = xp.maximum(
            9.80665 * GAP**3 * fitted("buoyancy_times_temperature5", Tm) / Tm**5 * (Tp - Tg), 1708.0
        )
        cells = 1.44 * (1 - 1708 / x) + xp.maximum(xp.cbrt(x / 5830), 1.0)
        h_pg = E_GAP * (Tp * Tp + Tg * Tg) * (Tp + Tg) + cells * fitted("conductivity", Tm) / GAP
        h_pb, h_sky = (
            E_BACK * (Tp * Tp + Tb * Tb) * (Tp + Tb),
            0.9 * SIGMA * (Tg * Tg + SKY * SKY) * (Tg + SKY),
        )

        through, glass = h_pg / (h_pg + WIND + h_sky), 0.04 * SUN + h_sky * (SKY - TA)
        from_plate, from_air = h_pb / (h_pb + h + U_B), h / (h_pb + h + U_B)
        source, coupling = ABSORBED + through * glass, U_pf + from_plate * h
        loss = through * (WIND + h_sky) + from_plate * U_B + U_EDGE
        delivered = coupling / (coupling + loss)
        K = delivered * loss + from_air * U_B
        equilibrium, units = delivered * source / K, K * AREA / (flow * cp)
        rise = -xp.expm1(-units) * (equilibrium - (TI - TA))
        fluid = equilibrium - rise / units
        plate = source / (coupling + loss) + delivered * fluid
        moved = xp.worst(xp.maximum(abs(TA + plate - Tp), abs(TA + fluid - Tf)))
        Tg, Tb = TA + through * (plate + glass / h_pg), TA + from_plate * plate + from_air * fluid
        Tp, Tf = TA + plate, TA + fluid

    helix = 1 + (math.pi / (2 * twist)) ** 2
    swirl = (1 + 1e-6 * (slow * xp.sqrt(helix / twist)) ** 2.55) ** (1 / 6)
    laminar = 15.767 * (1 + 2 / math.pi) ** 2 * helix * swirl / slow
    taped = (1 - share) * laminar + share * 12.32 / 4 * fast**-0.45 * twist**-0.65
    wider, slower = 2 * W * H / (W + H) / diameter, section / (W * H)  # the duct without its fins
    empty = smooth_friction(xp, Re * wider * slower, H / W) * slower**2 / wider
    friction = xp.maximum(xp.maximum(taped, smooth_friction(xp, Re, aspect)), empty)
    density = fitted("density_times_temperature", Tf) / Tf
    drop = (2 * friction * L / diameter + 1.5 / 2) * (flow / section) ** 2 / density
    heat = flow * cp * rise
    exergy = heat - TA * flow * cp * xp.log1p(rise / TI) - flow * drop / density / 0.85
    return heat / (SUN * AREA), exergy / (PSI * SUN * AREA), drop
