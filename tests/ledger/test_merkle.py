from hashlib import sha256

import pytest

from ledger.merkle import Frontier, Tree, is_consistent, root_from_proof

# The test values of RFC 6962's reference implementations.
LEAVES = [
    bytes.fromhex(each)
    for each in (
        *("", "00", "10", "2021", "3031", "40414243", "5051525354555657"),
        "606162636465666768696a6b6c6d6e6f",
    )
]
ROOTS = {
    0: "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855",
    1: "6e340b9cffb37a989ca544e6bb780a2c78901d3fb33738768511a30617afa01d",
    3: "aeb6bcfe274b70a14fb067a5e5578264db0fa9b51af5e0ba159158f329e06e77",
    7: "ddb89be403809e325750d3d263cd78929c2942b7942a34b77e122c9594a74c8c",
    8: "5dc9da79a70659a9ad559cb701ded9a2ab9d823aad2f4960cfe370eff4604328",
}
MANY = [str(number).encode() for number in range(70)]


def grown(leaves, kind=Tree):
    tree = kind()
    for leaf in leaves:
        tree.append(leaf)
    return tree


def defined_root(leaves):
    """RFC 6962 section 2.1, word for word."""
    if len(leaves) == 1:
        return sha256(b"\0" + leaves[0]).digest()
    split = max(2**power for power in range(8) if 2**power < len(leaves))
    return sha256(b"\1" + defined_root(leaves[:split]) + defined_root(leaves[split:])).digest()


@pytest.mark.parametrize("kind", [Tree, Frontier])
@pytest.mark.parametrize("size", ROOTS)
def test_roots_are_the_published_ones(kind, size):
    assert grown(LEAVES[:size], kind).root().hex() == ROOTS[size]


def test_every_leaf_is_proven_at_every_size():
    tree = grown(MANY)
    for size in range(1, len(MANY) + 1):
        root = defined_root(MANY[:size])
        assert tree.root(size) == grown(MANY[:size], Frontier).root() == root
        for index in range(size):
            proof = tree.inclusion_proof(index, size)
            assert root_from_proof(MANY[index], index, size, proof) == root


def test_a_proof_holds_for_no_other_leaf_place_or_length():
    tree, size = grown(MANY), 13
    for index, leaf in enumerate(MANY[:size]):
        proof = tree.inclusion_proof(index, size)
        wrong = [
            (b"other", index, size, proof),
            (leaf, index, size, proof[:-1]),
            (leaf, index, size, [*proof, proof[0]]),
            *((leaf, other, size, proof) for other in range(-1, size + 1) if other != index),
        ]
        assert tree.root(size) not in [root_from_proof(*each) for each in wrong]


def test_a_truncated_tree_keeps_nothing_of_what_was_cut():
    for size in range(20):
        tree = grown(MANY[:20])
        tree.truncate(size)
        for leaf in LEAVES:
            tree.append(leaf)
        assert tree.root() == defined_root(MANY[:size] + LEAVES)


def test_consistency_proofs_are_those_of_the_example_in_rfc_9162():
    """Section 2.1.5, whose letters name the hashes of these runs of leaves."""
    runs = [(2, 3), (3, 4), (0, 2), (4, 6), (6, 7), (0, 4), (4, 7)]
    node = {x: defined_root(LEAVES[slice(*run)]) for x, run in zip("cdgijkl", runs, strict=True)}
    for earlier, letters in {3: "cdgl", 4: "l", 6: "ijk"}.items():
        assert grown(LEAVES).consistency_proof(earlier, 7) == [node[x] for x in letters]
    roots = {size: bytes.fromhex(root) for size, root in ROOTS.items()}
    assert is_consistent(3, roots[3], 7, roots[7], [node[x] for x in "cdgl"])


def test_every_size_is_consistent_with_every_later_one_and_with_no_fork():
    tree = grown(MANY)
    for size in range(1, 34):
        root = tree.root(size)
        for earlier in range(size + 1):
            old, proof = tree.root(earlier), tree.consistency_proof(earlier, size)
            assert is_consistent(earlier, old, size, root, proof)
            assert not is_consistent(earlier, old, size, root, [*proof, root])
            if earlier:
                fork = grown([*MANY[: earlier - 1], b"other", *MANY[earlier:size]])
                forged = fork.consistency_proof(earlier, size)
                assert not is_consistent(earlier, old, size, fork.root(), forged)
                assert not is_consistent(earlier, old, size, fork.root(), proof)
            if proof:
                assert not is_consistent(earlier, old, size, root, proof[:-1])
                assert not is_consistent(size, root, earlier, old, proof)
