from tests.support import DATA

JOB = [*sorted(DATA.glob("meaudret_distances/S*.csv")), "--clusters", 3, "--starts", 2]
