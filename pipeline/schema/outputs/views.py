"""Every table of a release, by the name of its view."""

from drawbar.pipeline.schema.outputs import fitted, rated
from drawbar.pipeline.schema.records import INPUT_TYPES, Record

RATING_KEY = ["section", "direction", "locomotive", "band", "rail"]
"""The columns that tell one rating from another."""

_RECORDS: tuple[type[Record], ...] = (
    rated.Rating,
    rated.JourneyLoad,
    rated.RatingLimit,
    rated.CarCount,
    rated.UncertaintyPart,
    rated.OfficialDifference,
    rated.Unrated,
    fitted.ResistanceLine,
    fitted.MeasuredGrade,
    fitted.ModelTerm,
    fitted.RunResult,
    fitted.RunExclusion,
    fitted.TracePoint,
    fitted.TrialFit,
    fitted.TrialRating,
    fitted.Failure,
    rated.EvidenceCheck,
    fitted.ColdReduction,
    fitted.ColdPoint,
    fitted.Adhesion,
    fitted.AdhesionResult,
    rated.EffortAtSpeed,
    fitted.MeasuredEffort,
    fitted.TrendPoint,
    rated.SpeedRating,
    rated.LoadAtSpeed,
    rated.BalancingSpeed,
    fitted.Prediction,
    fitted.CampaignResidual,
    fitted.NextTest,
    rated.ReleaseWarning,
    rated.InputFile,
)
RESULTS = {record.view: record for record in _RECORDS}
"""The record of each view that calibration and rating publish, in the order of the reference and of exports."""

TYPES = {view: record.column_types for view, record in RESULTS.items()} | INPUT_TYPES
"""Each view's columns in their order, with their types: text, int, float, bool or date."""
