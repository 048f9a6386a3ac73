"""From a game and advice on it to refutations, and from refutations to a proof file."""
