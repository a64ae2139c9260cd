"""Readers for files as people bring them. Each gives exact values or says what is wrong and where."""
