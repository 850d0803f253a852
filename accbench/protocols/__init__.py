"""The bundled protocols, registered through the same hooks as anyone's."""

from accbench.registry.hooks import Component, hookimpl


@hookimpl
def accbench_protocols() -> list[Component]:
    return [
        Component("loso", f"{__name__}.new_subjects:Loso", "Leave one subject out"),
        Component(
            "subject-kfold", f"{__name__}.new_subjects:SubjectKFold", "Folds of whole subjects"
        ),
        Component(
            "loso-calibration",
            f"{__name__}.calibration:LosoCalibration",
            "New people who give 0 to 10 labelled windows a class",
        ),
        Component(
            "contamination-free",
            f"{__name__}.within_subject:ContaminationFree",
            "Within each subject, on held-out recordings or purged blocks",
        ),
        Component(
            "cross-dataset",
            f"{__name__}.cross_dataset:CrossDataset",
            "Train on --dataset, test on --test-dataset",
        ),
        Component(
            "leave-condition-out",
            f"{__name__}.conditions:LeaveConditionOut",
            "Test on a posture, vehicle or other attribute unseen in training",
        ),
        Component(
            "saved-model",
            f"{__name__}.saved:WithoutTraining",
            "Score a model file as it is, on people it was not trained on",
        ),
        Component(
            "shuffled",
            f"{__name__}.within_subject:Shuffled",
            "LEAKY: shuffled windows within each subject, to measure the inflation",
        ),
    ]
