from tests.support import DATA

JOB = [DATA / "dune_species.csv", "--env", DATA / "dune_environment.csv"]
JOB += ["--terms", "Management*A1", "--condition", "Moisture", "--transform", "hellinger"]
JOB += ["--permutations", "9", "--by", "term,margin,axis", "--residual-dims", "1"]
