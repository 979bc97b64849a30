"""The words of every notice, by its code: in English, then in Spanish."""

from drawbar.pipeline.schema.texts import (
    answers,
    calibration,
    defaults,
    effort,
    evidence,
    line,
    logs,
    model,
    network,
    rating,
    reading,
    studies,
    trips,
)

TEXTS = (
    reading.TEXTS
    | logs.TEXTS
    | model.TEXTS
    | line.TEXTS
    | network.TEXTS
    | calibration.TEXTS
    | rating.TEXTS
    | studies.TEXTS
    | trips.TEXTS
    | defaults.TEXTS
    | evidence.TEXTS
    | answers.TEXTS
    | effort.TEXTS
)
