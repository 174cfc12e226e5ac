"""What a railway is: network, timetable, settings and findings. No calculation and no files."""
