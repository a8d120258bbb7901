"""The open project, the selection and running jobs. No widgets."""
