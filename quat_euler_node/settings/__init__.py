"""What users set: the node's parameters, and the file that holds them."""
