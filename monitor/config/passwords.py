"""Passwords, and their Argon2 hashes."""

import re
import unicodedata

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from monitor.errors import InputError
from monitor.text import printable

SHORTEST, LONGEST = 8, 256

_HASHER = PasswordHasher()


def hash_password(password: str) -> str:
    if not SHORTEST <= len(password) <= LONGEST:
        raise InputError(f"a password needs from {SHORTEST} to {LONGEST} characters.")
    if printable(password) != password:
        raise InputError("the password has characters that cannot be typed on the login page.")
    return _HASHER.hash(_encoded(password))


def is_password(password: str, hashed: str) -> bool:
    """It takes as long without a hash, so that the time does not tell which names exist."""
    if not hashed:
        _HASHER.hash(_encoded(password))
        return False
    try:
        return _HASHER.verify(hashed, _encoded(password))
    except (VerificationError, InvalidHashError):
        return False


def is_hash(text: str) -> bool:
    pattern = r"\$argon2id\$v=\d+\$m=\d+,t=\d+,p=\d+\$[A-Za-z\d+/]{22,}\$[A-Za-z\d+/]{43,}"
    return bool(re.fullmatch(pattern, text))


def _encoded(password: str) -> bytes:
    """Keyboards differ in how they send an accented letter."""
    return unicodedata.normalize("NFKC", password).encode()
