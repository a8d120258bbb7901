"""Forward modelling in metres and seconds: from a model and a survey to shot records."""
