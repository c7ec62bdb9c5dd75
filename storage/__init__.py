"""Session files, model files, and other formats."""
