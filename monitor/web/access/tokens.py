"""Signed tokens. All that checks one is in the users file, so it works on every worker.

Each holds its own end. The library's timestamps would refuse one from a worker whose clock is a second ahead.
"""

import hashlib
import time

from itsdangerous import BadData, Signer
from itsdangerous.encoding import base64_decode, base64_encode

from monitor.config.users import User, Users

PEER_LIFETIME = 600


def session_token(users: Users, group: str, user: User, lifetime: float) -> str:
    return _sign(_session_signer(users, group, user), base64_encode(user.name).decode(), lifetime)


def user_of(users: Users, group: str, token: str) -> User | None:
    try:
        user = users.named(base64_decode(token.partition(".")[0]).decode())
    except (BadData, UnicodeError):
        return None
    return user if user and user.hashed and _holds(_session_signer(users, group, user), token) else None


def peer_token(users: Users, group: str) -> str:
    return _sign(_signer(users, f"peer {group}"), "worker", PEER_LIFETIME)


def is_peer_token(users: Users, group: str, token: str) -> bool:
    return _holds(_signer(users, f"peer {group}"), token)


def _session_signer(users: Users, group: str, user: User) -> Signer:
    """Each hash has a new salt. So a session ends with its password, and no later namesake revives it."""
    return _signer(users, f"session {group} {user.hashed}")


def _signer(users: Users, purpose: str) -> Signer:
    secret = users.secret.get_secret_value()
    return Signer(secret, salt=purpose, key_derivation="hmac", digest_method=hashlib.sha256)


def _sign(signer: Signer, subject: str, lifetime: float) -> str:
    return signer.sign(f"{subject}.{time.time() + lifetime:.0f}").decode()


def _holds(signer: Signer, token: str) -> bool:
    try:
        return time.time() < int(signer.unsign(token).rpartition(b".")[2])
    except (BadData, ValueError):
        return False
