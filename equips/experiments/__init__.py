"""What `equips study` and `equips bench` are made of. The commands and their files are the interface."""

__all__: list[str] = []
