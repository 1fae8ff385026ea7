"""What the tests share: music, stand-ins and drivers."""
