"""Decide when to repair, rebuild, upgrade or replace ageing assets, with every answer cross-checked."""

import lazy_loader

# The public names are listed in `__init__.pyi`. Each is imported on first use, so that `import wearout` is quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
