"""Nodes that need several packages. Each has a starter in `scripts/`."""
