"""The buttons of the top bar, with their dialogs. `page.registry` lists them."""
