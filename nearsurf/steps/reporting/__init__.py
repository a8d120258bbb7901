"""Figures and the PDF report, drawn with matplotlib."""
