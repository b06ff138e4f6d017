"""The grid model, its power flow and its linear sensitivities."""
