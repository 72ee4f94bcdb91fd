"""How uncertain the results are, and which inputs they depend on."""
