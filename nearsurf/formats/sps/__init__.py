"""SPS files, of revision 0 or 2.1."""
