"""Signal chunks, buffers, causal filters, channel names, profiles and the shared node base."""
