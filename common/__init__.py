"""What every package stands on: errors, arrays, kernels, settings, formats, text and tables."""
