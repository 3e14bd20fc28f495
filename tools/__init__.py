"""What develops the extension: its benchmark, fuzz targets and scripts."""
