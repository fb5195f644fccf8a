"""What `start.py` needs before anything is installed: the standard library of Python 3.9."""
