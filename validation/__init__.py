"""Cases, verdicts, reports and the command line."""
