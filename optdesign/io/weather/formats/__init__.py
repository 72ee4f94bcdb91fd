"""The formats of weather files.

Each format labels time in its own way. Every reader moves the labels to the instant at which the
sun's position should be calculated.
"""
