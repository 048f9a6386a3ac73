"""Building a QIP with Python operators. The public names are exported by `equips`."""
