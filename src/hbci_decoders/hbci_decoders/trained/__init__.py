"""Decoders that learn from a rider. Training may use scikit-learn; decoding needs only the stored numbers."""
