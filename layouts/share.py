"""The dialog of Share, and the QR code in it."""

import segno
from dash import html

from layouts.shared.arrays import Json
from layouts.shared.widgets import Component, attributes, button, job_status

MOST_BYTES = 2953
"""What the largest QR code holds, at the lowest level of error correction."""


def share_dialog() -> Component:
    buttons = [button("copy-link", "Copy the link"), button("close-share", "Close")]
    words = [
        html.H2("Share what is on screen", id="share-title"),
        html.Div(id="share-notes"),
        job_status("share"),
        html.P(id="share-link", tabIndex="0"),
        html.P(id="share-copied", role="status"),
        html.Div(buttons, className="buttons"),
    ]
    parts = [html.Div(id="share-code"), html.Div(words, id="share-words")]
    return html.Dialog(html.Div(parts), id="share", **attributes(aria_labelledby="share-title"))


def qr_code(link: str) -> Json:
    """Its rows, with "1" for a dark module. They leave out the quiet zone.

    A screen does not tear or smudge, so the code has the fewest and largest modules that it can.
    """
    code = segno.make_qr(link, error="L")
    return {"rows": ["".join(map(str, row)) for row in code.matrix]}
