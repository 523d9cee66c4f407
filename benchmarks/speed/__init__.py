"""Speed and memory. `make bench` runs it all, and `make bench ONLY="peers latency"` some parts."""
