"""The bundled Timeflux applications."""
