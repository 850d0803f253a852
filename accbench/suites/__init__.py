"""Many evaluations: suites and comparisons."""
