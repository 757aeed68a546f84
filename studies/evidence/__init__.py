"""What shows that the results are right: published examples, verification tables and benchmarks."""
