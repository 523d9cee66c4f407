"""The messages between the MQTT client's thread and the bridge."""

import threading

from monitor.bridge.message import MqttMessage

MOST_BYTES = 8 * 2**20
BYTES_A_MESSAGE = 400  # What Python's objects add to its topic and payload.


class Inbox:
    """While it is full the client stops reading, and the backlog stays with the MQTT broker."""

    def __init__(self) -> None:
        self._messages: list[MqttMessage] = []
        self._bytes = 0
        self._closed = False
        self._changed = threading.Condition()

    def __len__(self) -> int:
        return len(self._messages)

    def put(self, message: MqttMessage) -> None:
        with self._changed:
            while self._bytes >= MOST_BYTES and not self._closed:
                self._changed.wait()
            if not self._closed:
                self._messages.append(message)
                self._bytes += len(message.topic) + len(message.payload) + BYTES_A_MESSAGE
                self._changed.notify_all()

    def take(self, timeout: float) -> list[MqttMessage]:
        """All that wait. If there are none, it waits so many seconds for one."""
        with self._changed:
            self._changed.wait_for(lambda: self._messages, timeout)
            taken, self._messages, self._bytes = self._messages, [], 0
            self._changed.notify_all()
            return taken

    def close(self) -> None:
        """Take no more. What comes now is never acknowledged, so the broker keeps it."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
