"""sherpa-onnx's CTC models."""
