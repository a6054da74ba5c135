from tests.support import DATA

JOB = [DATA / "dune_environment.csv", "--configuration", DATA / "dune_configuration.csv"]
JOB += ["--nonlinear", "--groups", "Management", "--permutations", "19"]
