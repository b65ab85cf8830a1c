"""Sliders, uploads and headline results for notebooks."""

from reliabkit.widgets.explorer import choice, explore, slider
from reliabkit.widgets.summary import headline
from reliabkit.widgets.uploading import upload

__all__ = ["choice", "explore", "headline", "slider", "upload"]
