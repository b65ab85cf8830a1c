"""Figures and messages inside widgets."""

import io
from html import escape
from typing import Any

import matplotlib.pyplot as plt
import numpy as np


def png_of(drawn: Any) -> bytes:
    """The figure of some axes. It is closed, so that the notebook does not show it again."""
    figure = np.ravel(drawn)[0].figure
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    plt.close(figure)
    return buffer.getvalue()


def message(error: Exception) -> str:
    return f'<p role="alert" class="tex2jax_ignore mathjax_ignore"><b>{escape(str(error))}</b></p>'
