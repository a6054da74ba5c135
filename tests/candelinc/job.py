from tests.support import DATA

JOB = [DATA / "meaudret_long.csv", "--design", DATA / "meaudret_sites.csv"]
JOB += ["--starts", "1", "--iterations", "20"]
