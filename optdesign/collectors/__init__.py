"""The collector models, and the record that describes each kind of collector."""
