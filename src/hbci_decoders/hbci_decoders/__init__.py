"""One signal in, class probabilities out, and their training."""
