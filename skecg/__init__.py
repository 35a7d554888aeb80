"""scikit-learn transformers that clean electrocardiograms with wavelets."""

__version__ = "0.1.0"
