"""Analysis of harvested predator-prey models.

The names in ``__all__``, which ``__init__.pyi`` lists, are the public API; every module is private.
"""

from lazy_loader import attach_stub as _attach_stub

__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
