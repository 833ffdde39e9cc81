"""A digest inside a page, a picture or a config: gpusim wrote it, and nobody has edited it.

    seal = "gpusim KIND " + the first 32 digits of SHA-256(file's name + content without the seal)

It is a comment of the file's own format, and stands just before the format's closing bytes.
"""

import hashlib
import re
import zlib

# A seal that stands before </html> does not count: it belongs to a figure of ours that a user has
# pasted into their own page.
_SEAL = re.compile(
    rb"(?:<!-- |tEXtComment\0|\x21\xfe.|\n# )gpusim ([a-z]+) [0-9a-f]{32}(?!.*</html>)", re.DOTALL
)
_PNG_END, _GIF_END = 12, 1  # the lengths of the closing bytes


def sealed(name: str, content: bytes, kind: str) -> bytes:
    """`content` is HTML, SVG, PNG, GIF, or YAML that begins with a comment."""
    digest = hashlib.sha256(name.encode(errors="replace") + content).hexdigest()[:32]
    comment, closing = _comment(content, f"gpusim {kind} {digest}".encode())
    place = len(content) - closing
    return content[:place] + comment + content[place:]


def read_seal(name: str, content: bytes) -> tuple[str, bool] | None:
    """The kind that the seal names, and whether the file is still as it was sealed."""
    if not (kinds := _SEAL.findall(content)):
        return None
    kind = kinds[-1].decode()
    comment, closing = _comment(content, f"gpusim {kind} {'0' * 32}".encode())
    place = len(content) - closing
    return kind, content == sealed(name, content[: place - len(comment)] + content[place:], kind)


def _comment(content: bytes, text: bytes) -> tuple[bytes, int]:
    """`text` as a comment in the format of `content`, and how many bytes must follow it."""
    if content.startswith(b"\x89PNG"):
        chunk = b"tEXtComment\0" + text
        return (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4), _PNG_END
    if content.startswith(b"GIF8"):
        return b"\x21\xfe" + bytes([len(text)]) + text + b"\0", _GIF_END
    if content.startswith(b"#"):
        return b"# " + text + b"\n", 0
    return b"<!-- " + text + b" -->\n", 0
