"""What the workbench does without widgets: the job, its repairs, the background run and the result layers."""
