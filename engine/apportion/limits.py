"""Sizes beyond which a study is refused at once instead of exhausting time or memory."""

MAX_INPUTS = 500
MAX_OUTPUTS = 1_000
MAX_RUNS = 1_000_000
MAX_CURVE_POINTS = 10_000
MAX_STUDY_BYTES = 50_000_000
