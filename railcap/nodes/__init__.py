"""The capacity of junctions, stations and line ends."""
