"""Make a PDF to print: a marker for each device of a home file that has one, and the gaze calibration card.

Print it at full size on matt paper, and keep the white margin when cutting.
"""

import argparse
from pathlib import Path
from typing import Any

from hbci_bringup.systems.arguments import checked
from hbci_bringup.systems.description import load_system
from hbci_core.errors import HbciError, require
from hbci_core.pictures import CARD_MARKER, MARKER_CELLS, marker_cells
from hbci_home.devices import NO_MARKER
from hbci_home.home import load_home

PAPERS = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}  # mm
MARGIN, CAPTION = 5.0, 8.0  # mm
SMALLEST, LARGEST = 20.0, 150.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("home", nargs="?", help="your home file, or a shipped one; by default that of gaze_home")
    parser.add_argument("-o", "--output", "--out", type=Path, default=Path("markers.pdf"), help="default: markers.pdf")
    parser.add_argument("--size", type=float, default=100.0, help="a marker's side in mm; allow 40 for each metre away")
    parser.add_argument("--paper", choices=PAPERS, default="a4")


def run(arguments: argparse.Namespace) -> int:
    if not SMALLEST <= arguments.size <= LARGEST:
        raise HbciError(f"--size must be from {SMALLEST:g} to {LARGEST:g} mm, not {arguments.size:g}")
    if arguments.output.suffix.lower() != ".pdf":
        raise HbciError(f"the sheet is a PDF, so its name must end in .pdf, unlike {arguments.output}")
    menu = load_system("gaze_home").arguments["menu"]
    path = Path(checked("home", menu, arguments.home or menu.default, Path.cwd()))
    captions = {one.marker: one.full_name for one in load_home(path).devices.values() if one.marker != NO_MARKER}
    if too_high := [marker for marker in captions if marker >= CARD_MARKER]:
        raise HbciError(f"{captions[too_high[0]]}: markers go from 0 to {CARD_MARKER - 1}, not {too_high[0]}")
    pages = sheet_pages(captions | {CARD_MARKER: "Calibration card"}, arguments.size, PAPERS[arguments.paper])
    with require("matplotlib.backends.backend_pdf", "the marker sheet").PdfPages(arguments.output) as pdf:
        for page in pages:
            pdf.savefig(page)
    print(f"{arguments.output}: the calibration card, and markers for {len(captions)} of the devices in {path.name}")
    return 0


def sheet_pages(captions: dict[int, str], size: float, paper: tuple[float, float]) -> list[Any]:
    """Matplotlib figures, whose axes are in mm from the top left."""
    figure_type = require("matplotlib.figure", "the marker sheet").Figure
    cell = size / MARKER_CELLS
    width, height = size + 2 * cell, size + 2 * cell + CAPTION
    columns, rows = int((paper[0] - 2 * MARGIN) / width + 1e-6), int((paper[1] - 2 * MARGIN) / height)
    pages = []
    for index, (marker, caption) in enumerate(captions.items()):
        row, column = divmod(index % (columns * rows), columns)
        if row == column == 0:
            pages.append(figure_type(figsize=(paper[0] / 25.4, paper[1] / 25.4)))
            axes = pages[-1].add_axes((0, 0, 1, 1), xlim=(0, paper[0]), ylim=(paper[1], 0), autoscale_on=False)
            axes.set_axis_off()
        left = (paper[0] - columns * width) / 2 + column * width
        top = (paper[1] - rows * height) / 2 + row * height
        extent = (left + cell, left + cell + size, top + cell + size, top + cell)
        # Enlarged, since some PDF viewers blur a picture of six pixels.
        cells = marker_cells(marker).repeat(100, axis=0).repeat(100, axis=1)
        axes.imshow(cells, cmap="gray", extent=extent, interpolation="none", aspect="auto")
        axes.fill(
            [left, left + width, left + width, left],
            [top, top, top + height, top + height],
            fc="none",
            ec="0.8",
            ls=":",
        )
        text_style = {"ha": "center", "va": "center", "size": min(12, size / 4), "parse_math": False}
        axes.text(left + width / 2, top + height - CAPTION / 2, f"{caption} ({marker})", **text_style)
        if marker == CARD_MARKER:
            axes.plot(left + width / 2, top + cell + size / 2, "o", color="red", markersize=size / 10)
    return pages
