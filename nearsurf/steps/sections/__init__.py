"""What a section and the traveltime curves show, the same for the window, the report and saved pictures."""
