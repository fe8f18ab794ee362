"""Writers: one module per format, each turning a Layout into bytes, and the output folder."""
