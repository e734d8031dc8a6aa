"""Turning a system description under `config/` into running nodes."""
