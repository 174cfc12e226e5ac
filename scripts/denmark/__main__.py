"""Write every year of the example."""

from pathlib import Path

from scripts.denmark.example import write_year
from scripts.denmark.tables import YEARS

if __name__ == "__main__":
    for year in YEARS:
        write_year(year, Path(__file__).parents[2] / "data" / "denmark" / str(year))
