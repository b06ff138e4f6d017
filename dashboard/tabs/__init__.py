"""The tabs beside the map. `page.registry` lists them."""
