"""The users file, and the command that writes it."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from argon2 import PasswordHasher

from monitor.config.passwords import is_password
from monitor.config.users import User, editing_users, load_users
from monitor.errors import ConfigError
from tests.programs import linewatch
from tests.responding.visitors import add_users


def test_users_are_added_changed_and_removed(tmp_path):
    def user(*arguments, **options):
        return linewatch("user", *arguments, "-c", config, **options)

    config, path = tmp_path / "plant.yaml", tmp_path / "users.yaml"
    config.write_text("users_file: users.yaml\ncharts: [{type: ewma, field: x, learn: 50}]")
    assert "8 to 256 characters" in user("add", "نور", "--role", "operator", stdin="short", code=2).stderr
    user("add", "نور", "--role", "operator", stdin="café au lait\r\n")
    assert PasswordHasher().verify(load_users(path).named("نور").hashed, "café au lait")
    assert is_password("cafe\u0301 au lait", load_users(path).named("نور").hashed)
    assert (path.stat().st_mode & 0o777, "au lait" in path.read_text()) == (0o600, False)

    user("add", "007", "--role", "viewer", "--no-password")
    assert "a user already" in user("add", "007", "--role", "engineer", code=2).stderr
    user("role", "007", "--role", "engineer")
    user("password", "007", stdin="another password")
    user("remove", "نور")
    assert "there is no user" in user("remove", "نور", code=2).stderr
    assert user("list").stdout.split()[-3:] == ["007", "engineer", "yes"]
    assert is_password("another password", load_users(path).named("007").hashed)
    assert sorted(each.name for each in tmp_path.iterdir()) == ["plant.yaml", "users.yaml"]


def test_edits_at_the_same_time_lose_nothing(tmp_path):
    def add(name):
        with editing_users(tmp_path / "users.yaml") as users:
            users[name] = User(name=name, role="viewer")

    names = ["${home}", "no", "1e5", "a: b", "plant\\noor", "x@plant.example", "علی\u200cرضا"]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(add, names))
    assert {user.name for user in load_users(tmp_path / "users.yaml").users} == set(names)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("role: viewer", "role: admin", "users[0] \"viewer\": role should be 'viewer', 'operator' or"),
        ("name: viewer", "name: Operator", '"Operator" is there twice'),
        ("password_hash: ", "password: hunter2 #", 'unknown key "password"'),
        ("password_hash: ", "password_hash: hunter2 #", "run `linewatch user password NAME`"),
        ("\nsecret: ", "\nsecret: hunter2 #", "at least 32 random characters"),
        ("version: 1", "version: 2", "newer than this release"),
        ("  role: viewer", "\trole: viewer", "Indent with spaces"),
    ],
)
def test_a_bad_edit_is_named_and_the_file_is_left_alone(tmp_path, old, new, message):
    add_users(path := tmp_path / "users.yaml")
    path.write_text(edited := path.read_text().replace(old, new, 1))
    with pytest.raises(ConfigError) as raised:
        add_users(path)
    assert (message in str(raised.value), "hunter2" in str(raised.value)) == (True, False), raised.value
    assert (path.read_text(), list(tmp_path.iterdir())) == (edited, [path])
