"""The notifier: from the alarms topic to mail, chats and webhooks."""
