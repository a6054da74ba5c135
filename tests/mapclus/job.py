from tests.support import DATA

JOB = [DATA / "voting.csv", "--clusters", 4, "--starts", 2]
