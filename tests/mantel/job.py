from tests.support import DATA

JOB = [*sorted(DATA.glob("meaudret_distances/S*.csv"))[:3], "--permutations", "19"]
