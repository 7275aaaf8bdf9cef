"""TF as far as rotations go: the tree of links, and chains through it. Serves topics and recordings alike."""
