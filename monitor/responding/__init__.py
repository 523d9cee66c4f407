"""What people do about alarms, whether on the page or by command."""
