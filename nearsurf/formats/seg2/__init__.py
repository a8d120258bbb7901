"""SEG-2, the format of engineering seismographs: one record to a file, with headers as free text."""
