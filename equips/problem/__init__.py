"""From a QIP to the games that the engines play and the proofs speak of."""
