"""Solutions as datasets, files, plots and summaries."""
