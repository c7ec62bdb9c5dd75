"""What serves only the graphs, programs, sessions and models of earlier releases.

A newcomer can skip this folder. The earlier decoders' YAML is in `graphs/earlier`.
"""
