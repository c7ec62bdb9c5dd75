"""The fuzzyflux command."""
