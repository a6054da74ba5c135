from tests.support import DATA

JOB = [DATA / "dune_species.csv", "--env", DATA / "dune_environment.csv", "--metric", "braycurtis"]
JOB += ["--terms", "A1,Use", "--by", "term,margin", "--pairwise", "--permutations", "59"]
