"""Live devices and replay: everything that feeds the `source` node."""
