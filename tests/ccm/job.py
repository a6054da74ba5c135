from tests.support import DATA

JOB = [DATA / "housing.csv", "--response", "Sat", "--counts", "Freq"]
