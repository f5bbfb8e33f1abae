"""The ways in which a snippet does not succeed."""


class Refused(Exception):
    """Before a transaction is sent, this means that nothing moved. After that it is doubt."""


class Failed(Refused):
    """Proof that a transaction which was sent moved nothing but its fee."""


class Doubt(Exception):
    """A transaction may have moved something."""
