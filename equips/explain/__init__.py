"""A proof as its reader wants it: inequalities in the instance's names, the tree, and what was used."""
