"""One file per PSS/E model. A module here that defines `MODEL` joins the catalogue; see `dynamics.model`."""
