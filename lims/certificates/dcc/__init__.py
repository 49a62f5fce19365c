"""PTB's Digital Calibration Certificate (DCC), with quantities in D-SI."""
