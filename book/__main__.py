"""Build the site in build/book. A build that fails or warns leaves the last one as it was."""

import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from .downloads import write_downloads
from .pages import ROOT, write_sources

SITE = ROOT / "build" / "book"


def main() -> None:
    SITE.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="book-", dir=SITE.parent) as work:
        sources, html, cache = (Path(work, name) for name in ("sources", "html", "cache"))
        try:
            published = write_sources(sources)
        except ValueError as error:
            sys.exit(f"The book was not built: {error}")
        folders = ["-c", ROOT / "book", "-d", cache, sources, html]
        if build_main(["--quiet", "--fail-on-warning", *map(str, folders)]):
            sys.exit("The book was not built; the reasons are above.")
        write_downloads(ROOT, published, html)
        if SITE.exists():
            shutil.move(SITE, Path(work, "previous"))
        html.rename(SITE)
    print(f"The book is ready: open {(SITE / 'index.html').as_uri()}")


if __name__ == "__main__":
    main()
