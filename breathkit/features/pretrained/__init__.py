"""Encoders that were trained elsewhere: Hugging Face models and ONNX graphs."""
