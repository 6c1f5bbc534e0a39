"""Find the lightest or stiffest frame, and prove that no better one exists.

The names in `__init__.pyi` are the whole public interface. They load on first use, so importing costs nothing.
"""

import lazy_loader

from certiframe._display import set_renderer as _set_renderer

__version__ = "0.7.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _as_html(subject: object) -> str:
    from certiframe.report.notebook import as_html  # Matplotlib loads only when a notebook asks for a picture

    return as_html(subject)


_set_renderer(_as_html)
