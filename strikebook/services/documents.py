"""Notices, statements and reports, as pages to keep or print."""


def render(template_name: str, /, **context: object) -> str:
    from strikebook.output import html  # slow to import

    return html.render(template_name, __package__, **context)
