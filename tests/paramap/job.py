from tests.support import DATA

JOB = [DATA / "us_cities.csv", "--starts", 2]
