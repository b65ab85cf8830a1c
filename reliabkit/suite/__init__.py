"""Finding, parameterising and running notebooks. Its public face is the `reliabkit` command."""

__all__: list[str] = []
