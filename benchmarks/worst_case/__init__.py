"""The worst single ask + tell, in instructions."""
