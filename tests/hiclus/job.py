from tests.support import DATA

JOB = [DATA / "watervoles.csv", "--clusters", 3]
