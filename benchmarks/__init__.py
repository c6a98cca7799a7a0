"""Speed and memory, against peers and against targets. docs/benchmarks.md has the method."""
