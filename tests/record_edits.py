"""Finding and editing the records of the `published` folder."""

import json


def record_of(folder, model="bayes", protocol="loso"):
    return next(folder.glob(f"records/lab*/labels/{protocol}/{model}-*.json"))


def edit(path, change):
    record = json.loads(path.read_text())
    change(record)
    path.write_text(json.dumps(record))
