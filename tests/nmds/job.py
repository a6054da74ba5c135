from tests.support import DATA

JOB = [DATA / "dune_species.csv", "--starts", "2", "--transform", "sqrt"]
JOB += ["--properties", DATA / "dune_environment.csv", "--groups", "Use"]
