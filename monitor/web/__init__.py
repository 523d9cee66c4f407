"""Metrics, health and the live page. Everything here only reads."""
