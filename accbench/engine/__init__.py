"""One evaluation: plan the folds, guard them, fit, score and record."""
