"""Features that are rhythms at electrodes, and the choice of scalp regions."""
