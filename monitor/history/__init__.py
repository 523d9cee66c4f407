"""Every point, alarm and response in a database: SQLite or PostgreSQL. It knows nothing of Kafka."""
