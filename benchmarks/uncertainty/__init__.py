"""How right the uncertainties of a fit are."""
