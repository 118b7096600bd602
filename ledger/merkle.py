"""The Merkle tree of RFC 6962, with the proofs of RFC 9162 section 2.1."""

from collections.abc import Sequence
from hashlib import sha256

EMPTY_ROOT = sha256().digest()
_WIDTH = 32


def leaf_hash(leaf: bytes) -> bytes:
    return sha256(b"\x00" + leaf).digest()


def node_hash(left: bytes, right: bytes) -> bytes:
    return sha256(b"\x01" + left + right).digest()


def _split(count: int) -> int:
    """The largest power of two below `count`."""
    return 1 << (count - 1).bit_length() - 1


class Frontier:
    """Only the tree's right edge: enough for its root, in memory that does not grow."""

    def __init__(self) -> None:
        self.size = 0
        self._peaks: list[bytes] = []

    def append(self, leaf: bytes) -> None:
        self.append_hash(leaf_hash(leaf))

    def append_hash(self, node: bytes) -> None:
        size = self.size
        while size & 1:
            node, size = node_hash(self._peaks.pop(), node), size >> 1
        self._peaks.append(node)
        self.size += 1

    def root(self) -> bytes:
        root = self._peaks[-1] if self._peaks else EMPTY_ROOT
        for peak in reversed(self._peaks[:-1]):
            root = node_hash(peak, root)
        return root


class Tree:
    """Every complete subtree's hash, so that a root or a proof at any size is quick."""

    def __init__(self) -> None:
        self.size = 0
        self._levels: list[bytearray] = []
        self._latest_root = 0, EMPTY_ROOT

    def append(self, leaf: bytes) -> None:
        self.append_hash(leaf_hash(leaf))

    def append_hash(self, node: bytes) -> None:
        self.size += 1
        for level in self._levels:
            level += node
            if len(level) % (2 * _WIDTH):
                return
            node = node_hash(bytes(level[-2 * _WIDTH : -_WIDTH]), node)
        self._levels.append(bytearray(node))

    def holds(self, index: int, leaf: bytes) -> bool:
        return self._hash(index, index + 1) == leaf_hash(leaf)

    def truncate(self, size: int) -> None:
        self.size, self._latest_root = size, (0, EMPTY_ROOT)
        for height, level in enumerate(self._levels):
            del level[(size >> height) * _WIDTH :]

    def root(self, size: int | None = None) -> bytes:
        size = self.size if size is None else size
        if (latest := self._latest_root)[0] != size:  # a head and its receipt ask for the same
            latest = self._latest_root = size, self._hash(0, size) if size else EMPTY_ROOT
        return latest[1]

    def _hash(self, start: int, end: int) -> bytes:
        count = end - start
        if count & (count - 1):
            middle = start + _split(count)
            return node_hash(self._hash(start, middle), self._hash(middle, end))
        offset = start // count * _WIDTH
        return bytes(self._levels[count.bit_length() - 1][offset : offset + _WIDTH])

    def inclusion_proof(self, index: int, size: int) -> list[bytes]:
        proof, start, end = [], 0, size
        while end - start > 1:
            middle = start + _split(end - start)
            proof.append(self._hash(middle, end) if index < middle else self._hash(start, middle))
            start, end = (start, middle) if index < middle else (middle, end)
        return proof[::-1]

    def consistency_proof(self, earlier: int, size: int) -> list[bytes]:
        """That the first `earlier` leaves begin the first `size` (RFC 9162, section 2.1.4.1)."""
        if not 0 < earlier < size:
            return []
        proof, start, end = [], 0, size
        while end != earlier:
            middle = start + _split(end - start)
            left = earlier <= middle
            proof.append(self._hash(middle, end) if left else self._hash(start, middle))
            start, end = (start, middle) if left else (middle, end)
        return ([self._hash(start, end)] if start else []) + proof[::-1]


def root_from_proof(leaf: bytes, index: int, size: int, proof: Sequence[bytes]) -> bytes | None:
    """The root that an inclusion proof leads to, or None if it has the wrong shape."""
    if not 0 <= index < size:
        return None
    node, last = leaf_hash(leaf), size - 1
    for sibling in proof:
        if last == 0:
            return None
        if index & 1 or index == last:
            node = node_hash(sibling, node)
            while index and not index & 1:
                index, last = index >> 1, last >> 1
        else:
            node = node_hash(node, sibling)
        index, last = index >> 1, last >> 1
    return node if last == 0 else None


def is_consistent(
    earlier: int, earlier_root: bytes, size: int, root: bytes, proof: Sequence[bytes]
) -> bool:
    """Whether the later tree only adds to the earlier (RFC 9162, section 2.1.4.2)."""
    if not 0 < earlier < size:
        same = (earlier, earlier_root) in ((0, EMPTY_ROOT), (size, root))
        return same and not proof
    if not proof:
        return False
    first, *siblings = proof if earlier & (earlier - 1) else [earlier_root, *proof]
    old, new, index, last = first, first, earlier - 1, size - 1
    while index & 1:
        index, last = index >> 1, last >> 1
    for sibling in siblings:
        if last == 0:
            return False
        if index & 1 or index == last:
            old, new = node_hash(sibling, old), node_hash(sibling, new)
            while index and not index & 1:
                index, last = index >> 1, last >> 1
        else:
            new = node_hash(new, sibling)
        index, last = index >> 1, last >> 1
    return (old, new, last) == (earlier_root, root, 0)
