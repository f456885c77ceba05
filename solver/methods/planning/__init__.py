"""Planning: `plan.plan_survey` predicts what a drawn survey will give; `suggestions` says what to add."""
