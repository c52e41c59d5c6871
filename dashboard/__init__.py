"""GravCore's pages. Each takes a model, and shows in a server or a notebook cell.

The public names are listed in ``__init__.pyi`` and imported on first use.
"""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
