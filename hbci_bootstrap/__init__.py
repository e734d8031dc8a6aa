"""First-use set-up. Standard library only, since it runs before anything is installed."""
