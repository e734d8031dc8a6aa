"""Which flickering target the rider looks at, if any."""
