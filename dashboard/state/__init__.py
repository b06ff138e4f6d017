"""The work and the caches behind a page. Nothing here draws."""
