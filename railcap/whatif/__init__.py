"""What if: more trains, changed infrastructure, and disruption."""
