"""Nodes that filter, cut and transform the EEG, or act on decisions. None of them learns."""
