"""Read users' files, in four stages.

1. Open (`source`): a path or a stream to unpacked bytes, and bytes to text.
2. Settle the dialect (`text.dialect`): a table or running text, and the delimiter.
3. Parse (`text.parse`): lines to cells. For other formats a library does stages 2 and 3 (`binary`).
4. Interpret (`tables`): the header, the wanted columns, and their numbers and labels.
"""

from rplfit.readers.api import read

__all__ = ["read"]
