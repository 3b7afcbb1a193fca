"""What a published table may hold."""

MORTALITY, IMPROVEMENT, OTHER = "mortality", "improvement", "other"
KINDS = {MORTALITY: "Death rates", IMPROVEMENT: "Improvement scales", OTHER: "Other decrements"}
