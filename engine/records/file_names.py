"""Names for the files that the page hands out."""

import re


def download_name(kind: str, fire: str, suffix: str) -> str:
    """Such as `emberline-briefing-path-26.html`, in characters that any file system takes."""
    slug = "-".join(re.findall(r"[^\W_]+", fire.lower()))[:40].rstrip("-")
    return "-".join(filter(None, ["emberline", kind, slug])) + suffix
