"""What a page is about, and the work and caches behind it. Nothing here draws."""
