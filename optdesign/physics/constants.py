"""Physical constants, in SI units."""

STEFAN_BOLTZMANN = 5.670374419e-8  # W/(m2 K4)
GRAVITY = 9.80665  # m/s2
AIR_GAS_CONSTANT = 287.0  # J/(kg K)
ATMOSPHERE = 101325.0  # Pa
ZERO_CELSIUS = 273.15  # K
