"""A notice as a page, and the name of its file."""

import re

from projections.cfd.notices import Notice
from strikebook.services.documents import render


def notice_page(notice: Notice, round_id: str, name: str, *, rehearsal: bool) -> str:
    return render("notice.html", notice=notice, round=round_id, name=name, rehearsal=rehearsal)


def file_name(notice: Notice) -> str:
    """Unique by its id, and safe on any file system whatever the application is called."""
    words = re.findall("[a-z0-9]+", f"{notice.title} {notice.application or ''}".casefold())
    place = notice.id.partition("-")[2]
    return f"{notice.event:06}-{place}-{'-'.join(words)[:100]}.html"
