"""The one way to travel. Every fish that changes position goes through here, and meets all that lies between."""
