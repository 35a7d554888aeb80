"""The network behind `LearnedDenoiser`: inference in NumPy, and its weights."""
