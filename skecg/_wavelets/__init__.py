"""Wavelet transforms and shrinkage: arrays in, arrays out, no scikit-learn."""
