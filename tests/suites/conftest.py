import pytest
from sklearn.dummy import DummyClassifier
from sklearn.naive_bayes import GaussianNB

import accbench
from accbench import Component, NotApplicable, hookimpl
from toys import Listed, Spread, people

FITS = []


class Bayes(GaussianNB):
    def fit(self, X, y, sample_weight=None):
        FITS.append(len(y))
        return super().fit(X, y, sample_weight)


class Broken(GaussianNB):
    def fit(self, X, y):
        raise RuntimeError("out of order")


class Picky(GaussianNB):
    def fit(self, X, y):
        raise NotApplicable("It takes five classes.")


class Toys:
    @hookimpl
    def accbench_datasets(self):
        return [Component("toy", lambda: Listed(people(5)))]

    @hookimpl
    def accbench_featurizers(self):
        return [Component("spread", Spread)]

    @hookimpl
    def accbench_models(self):
        models = {"bayes": Bayes, "dummy": DummyClassifier, "broken": Broken, "picky": Picky}
        return [Component(name, model, featurizer="spread") for name, model in models.items()]


@pytest.fixture
def fits():
    """Registers the toy components, and lists the fits of the model `bayes`."""
    FITS.clear()
    with accbench.use_plugin(Toys()):
        yield FITS
