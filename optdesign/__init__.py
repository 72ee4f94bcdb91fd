"""Pareto fronts and entropy-generation minimisation for solar thermal collectors.

The names in `__all__` are the whole API, and `__init__.pyi` lists them. The modules below are
private, whatever they are called. Each name is imported when it is first used, so that the command
line starts at once.
"""

import lazy_loader

from optdesign.core.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
