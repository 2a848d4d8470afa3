"""The pages under Sample design, one module for each tab."""
