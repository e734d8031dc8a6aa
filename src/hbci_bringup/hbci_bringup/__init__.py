"""Launch files, configuration, the hbci command, evaluation and benchmarks."""
