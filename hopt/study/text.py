"""Turn the bytes of a user's file into text."""


def decode(content: bytes, name: str) -> str:
    """The text of the file called ``name``."""
    return content.decode("utf-8-sig")
