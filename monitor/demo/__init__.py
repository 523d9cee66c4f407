"""Example lines: the papers' case studies, and a simulated plant."""
