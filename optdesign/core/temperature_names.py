"""Whether a user's own name stands for a temperature, or for a difference of temperatures."""

import re

_DIFFERENCE = re.compile(
    r"(?:t|temp|temperature)?(?:rise|diff|difference|drop|gain|increase|decrease|change|lift)"
    r"|delta\w*|δ\w*|dt\w{0,4}|lmtd|superheat\w*|subcool\w*|overheat|approach|pinch|glide|swing"
    r"|spread|excess|offset|error|margin|\w*uniformity|amplitude|tolerance|deviation|sd|std"
)
_QUALIFIERS = (
    "in|out|inlet|outlet|exit|amb|ambient|wall|plate|abs|absorber|glass|cover|sky|air|water|oil"
    "|fluid|bulk|film|surface|tank|supply|return|base|tip|hot|cold|max|min|mean|avg|peak|set"
    "|setpoint"
)
_TEMPERATURE = re.compile(
    r"\w*temp\w*"
    r"|t[a-z]?\d*"  # as in T, Ta and T3
    rf"|t?(?:{_QUALIFIERS})\d*"  # as in inlet, Tout and wall2
    r"|hottest|coldest|hotspot|stagnation"
)


def names_a_difference(name: str) -> bool:
    """Return whether a name stands for a difference of temperatures, as "T_rise" and "dT" do."""
    if name.startswith(("dT", "DT")):
        return True
    return any(_DIFFERENCE.fullmatch(word) for word in _words(name))


def names_a_temperature(name: str) -> bool:
    """Return whether a name has a word for a temperature, as "T_wall" and "inlet" do."""
    return any(_TEMPERATURE.fullmatch(word) for word in _words(name))


def _words(name: str) -> list[str]:
    """Split a name in snake_case or camelCase into words in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W_]+", spaced.lower())
