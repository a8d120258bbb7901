"""SPS files written column by column from the standard."""


def write_sps_files(stem, sources, receivers, relations, revision="2.1", step=1, header="H26 A test line"):
    """Points are (line, point, x, y, z). Relations are (record, source line, source point, first channel,
    last channel, receiver line, first receiver, last receiver)."""
    if revision == "2.1":
        point = "{0}{1:10.2f}{2:10.2f}  1G1   0 {6:3.1f}   0 0   0.0{3:9.1f}{4:10.1f}{5:6.1f}"
        relation = "X     1{:8d}11{:10.2f}{:10.2f}1{:5d}{:5d}{step}{:10.2f}{:10.2f}{:10.2f}1"
    else:
        point = "{0}L{1:<15d}{2:8d}1G1   0 {6:3.1f}   0 0 0.0{3:9.1f}{4:10.1f}{5:6.1f}"
        relation = "X1     {:4d}11L{:<15d}{:8d}1{:4d}{:4d}{step}L{:<15d}{:8d}{:8d}1"
    lines = {
        ".sps": [point.format("S", *row, 2.5) for row in sources],
        ".rps": [point.format("R", *row, 0) for row in receivers],
        ".xps": [relation.format(*row, step=step) for row in relations],
    }
    for suffix, rows in lines.items():
        stem.with_suffix(suffix).write_text("\n".join([header, *rows, ""]))
    return stem.with_suffix(".xps")
