"""The estimators: one base class, then one denoiser a file."""
