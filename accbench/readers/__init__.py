"""One file to a signal, or to labelled intervals."""
