"""Whether a user's own name stands for a temperature, or for a difference of temperatures."""

import re

_DIFFERENCE = re.compile(
    r"(?:t|temp|temperature)?(?:rise|diff|difference|drop|gain|increase|decrease|change|lift)"
    r"|delta\w*|δ\w*|dt\w{0,4}|lmtd|superheat\w*|subcool\w*|overheat|approach|pinch|glide|swing|spread|excess"
    r"|offset|error|margin|\w*uniformity|amplitude|tolerance|deviation|sd|std"
)
_PLACES = (
    "in|out|inlet|outlet|exit|amb|ambient|wall|plate|abs|absorber|glass|cover|sky|air|water|oil|fluid|bulk|film|"
    "surface|tank|supply|return|base|tip|hot|cold|max|min|mean|avg|peak|set|setpoint"
)
_LEVEL = re.compile(rf"\w*temp\w*|t[a-z]?\d*|t?(?:{_PLACES})\d*|hottest|coldest|hotspot|stagnation")


def says_difference(name: str) -> bool:
    return name.startswith(("dT", "DT")) or any(
        _DIFFERENCE.fullmatch(word) for word in _words(name)
    )


def says_level(name: str) -> bool:
    return any(_LEVEL.fullmatch(word) for word in _words(name))


def _words(name: str) -> list[str]:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W_]+", apart.lower())
