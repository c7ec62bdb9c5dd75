"""What is computed about one recording."""
