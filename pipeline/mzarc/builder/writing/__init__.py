"""How is a product written and labelled? From a stage's outputs to files in OUT."""
