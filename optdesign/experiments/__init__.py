"""The user's own data: rig files, test logs, calibration and fitted correlations."""
