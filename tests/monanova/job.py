from tests.support import DATA

JOB = [DATA / "poisons.csv", "--response", "time"]
