"""Models that are scikit-learn's as they stand."""

from sklearn.base import BaseEstimator


def majority() -> BaseEstimator:
    """Predicts the commonest training class, and scores each class by its share."""
    from sklearn.dummy import DummyClassifier

    return DummyClassifier(strategy="prior")


def forest(n_estimators: int = 500) -> BaseEstimator:
    """The random forest of Hung, Englebienne and Cabrera Quiros (2014), class-weighted."""
    from sklearn.ensemble import RandomForestClassifier

    return RandomForestClassifier(n_estimators, class_weight="balanced")
