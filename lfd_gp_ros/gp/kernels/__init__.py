"""Kernels of one input each. All have unit variance, and take arrays that broadcast."""
