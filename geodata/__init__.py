"""The bundled case's bus positions and daily line risk, and the map's outlines. CREDITS.md names their sources."""
