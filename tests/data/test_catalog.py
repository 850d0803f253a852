import accbench
from toys import Spread, people


def test_a_list_of_recordings_is_a_dataset():
    record = accbench.evaluate("majority", people(3), featurizer=Spread()).record
    assert (record["dataset"], len(record["subjects"])) == ("recordings", 3)
