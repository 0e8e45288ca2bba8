"""Put the PDF into the site. The link comes with the file, so no site has one without the other."""

import re
from pathlib import Path

from publishing.pdf import PrintError

NAME = "mealcore-book.pdf"
PAGE = Path("book") / "running.html"
PLACE = re.compile(r'(<p id="pdf-offer"[^>]*>).*?(</p>)', re.DOTALL)


def offer(site: Path, pdf: bytes) -> Path:
    link = f'<a href="../{NAME}">Download the book as a PDF</a> ({len(pdf) / 1e6:.1f} MB).'
    text, count = PLACE.subn(rf"\1{link}\2", (site / PAGE).read_text(encoding="utf-8"))
    if not count:
        raise PrintError(f'{PAGE} has no <p id="pdf-offer"> to hold the link to the PDF.')
    (site / NAME).write_bytes(pdf)
    (site / PAGE).write_text(text, encoding="utf-8")
    return site / NAME
