"""The meter, and the place of each beat in its bar."""
