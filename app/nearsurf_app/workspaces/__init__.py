"""Ready arrangements of views, one for each stage of the job."""
