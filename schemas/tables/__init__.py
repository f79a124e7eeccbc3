"""The frames that Quesnay stores and passes on, their Pandera schemas, and the gates."""
