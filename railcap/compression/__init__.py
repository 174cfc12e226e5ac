"""The kernel: claims on resources in, the shortest repeating period out."""
