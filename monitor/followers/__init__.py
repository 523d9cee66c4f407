"""What follows the workers' output topics, each in a process and a consumer group of its own.

So a slow database or mail server never delays an alarm.
"""
