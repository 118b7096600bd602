"""The acts that change whose keys may sign in a stream. Every scheme offers them."""

from pydantic import Field

from domain.events import Action, Command, Context, Record
from domain.parties import Party, Role
from domain.procedure import State
from domain.refusals import refuse, require
from domain.signers import CUSTODIANS, RULE, Body, Replacement, Signers
from domain.statements import PartyKey, PublicKey
from domain.values import Name

_PARTIES = tuple(role for role in Role if role is not Role.SYSTEM)


class KeyChange(Action):
    basis, signed_only = RULE, True
    public_key: PublicKey = Field(description="The key; at the command line, its .pub file.")

    def decide(self, state: State, context: Context) -> str:
        if state.signers is None:
            raise refuse("not-signed", RULE, f"{state.name} is not signed, so it has no keys.")
        self.check(state.signers, Body.of(context.actor))
        return RULE

    def evolve(self, state: State, record: Record) -> None:
        assert state.signers
        self.change(state.signers, record)

    def check(self, signers: Signers, actor: Body) -> None:
        raise NotImplementedError

    def change(self, signers: Signers, record: Record) -> None:
        raise NotImplementedError


class KeyAdded(KeyChange):
    """Let another key sign for your organisation."""

    kind, verb, roles = "party-key-added", "add-key", _PARTIES
    holder: Name = Field(description="The name of the person who holds the key.")

    def check(self, signers: Signers, actor: Body) -> None:
        signers.require_unbound(self.public_key)

    def change(self, signers: Signers, record: Record) -> None:
        holder = record.actor.model_copy(update={"name": self.holder})
        signers.bind(PartyKey(party=holder, public_key=self.public_key))


class KeyRetired(KeyChange):
    """Stop one of your organisation's keys from signing. What it has signed stays good."""

    kind, verb, roles = "party-key-retired", "retire-key", _PARTIES

    def check(self, signers: Signers, actor: Body) -> None:
        held = signers.keys.get(actor, {})
        message = f"That is not a key of {actor.organisation} in this stream."
        require(self.public_key in held, "unknown-key", RULE, message)
        message = f"That is the last key of {actor.organisation}. Add another first."
        require(len(held) > 1, "last-key", RULE, message)

    def change(self, signers: Signers, record: Record) -> None:
        del signers.keys[Body.of(record.actor)][self.public_key]


class _Replacing(KeyChange):
    """Both bodies sign the whole of it, so that neither can be taken to agree to something else."""

    roles = CUSTODIANS
    holder: Name = Field(description="The name of the person who holds the new key.")
    holder_role: Role = Field(description="The role in which the key will act.")
    holder_organisation: Name = Field(description="The organisation that the key will act for.")

    @property
    def key(self) -> PartyKey:
        party = Party(
            name=self.holder, role=self.holder_role, organisation=self.holder_organisation
        )
        return PartyKey(party=party, public_key=self.public_key)

    def check(self, signers: Signers, actor: Body) -> None:
        message = "Only a body that the opening named may do this."
        require(actor in signers.named, "not-named", RULE, message)
        message = "Your own organisation's keys are replaced by two other bodies. Or use add-key."
        require(actor.organisation != self.holder_organisation, "own-key", RULE, message)
        require(self.holder_role in _PARTIES, "wrong-holder", RULE, "The system has no key.")
        # Otherwise one organisation could be given a second voice in another's role.
        others = {each.organisation for each in signers.keys if each.role is self.holder_role}
        alone = self.holder_role not in CUSTODIANS or others <= {self.holder_organisation}
        message = f"The {self.holder_role.in_words} of this stream is another organisation."
        require(alone, "wrong-holder", RULE, message)
        signers.require_unbound(self.public_key)


class ReplacementProposed(_Replacing):
    """Propose a key in place of all that an organisation has, or to admit a new organisation."""

    kind, verb = "party-key-proposed", "replace-key"
    reasons: str = Field(min_length=1, max_length=2000, description="Why, and how you checked it.")

    def change(self, signers: Signers, record: Record) -> None:
        signers.proposed.setdefault(self.key, {})[Body.of(record.actor)] = record.actor


class ReplacementApproved(_Replacing):
    """Approve a key that another body has proposed. The organisation's earlier keys end."""

    kind, verb = "party-key-approved", "approve-key"

    def check(self, signers: Signers, actor: Body) -> None:
        super().check(signers, actor)
        message = "Nobody has proposed that key for that holder. Use replace-key."
        require(signers.proposed.get(self.key), "not-proposed", RULE, message)
        message = "It takes two bodies, and one must be the Auditor unless the key is its own."
        require(self._proposer(signers, actor), "second-body-needed", RULE, message)

    def _proposer(self, signers: Signers, approver: Body) -> Party | None:
        for body, proposer in signers.proposed[self.key].items():
            watched = Role.AUDITOR in (body.role, approver.role, self.holder_role)
            if watched and body.organisation != approver.organisation:
                return proposer
        return None

    def change(self, signers: Signers, record: Record) -> None:
        proposer = self._proposer(signers, Body.of(record.actor))
        assert proposer
        admitted = Body.of(self.key.party) not in signers.keys
        signers.replace(
            Replacement(self.key, record.number, record.at, proposer, record.actor, admitted)
        )


KEY_CHANGES: dict[str, type[Command]] = {
    each.verb: each for each in (KeyAdded, KeyRetired, ReplacementProposed, ReplacementApproved)
}
