"""Flags that take several names."""


def comma_separated(text: str) -> list[str]:
    """The names in `a,b`. As a flag's `type`, it goes with the action `extend`."""
    return [name.strip() for name in text.split(",") if name.strip()]
