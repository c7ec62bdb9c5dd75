"""Run a graph over recordings in one process: train, predict, evaluate."""
