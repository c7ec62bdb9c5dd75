"""The bundled analysis files of `study` and `report`."""
