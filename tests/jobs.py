"""A small job of every program, with the options that add most to its result."""

import gc

from tests.support import DATA, bellmds

SOURCES = sorted(DATA.glob("meaudret_distances/S*.csv"))
DUNE, MEADOWS = DATA / "dune_species.csv", DATA / "dune_environment.csv"
RANKS, FRUIT = DATA / "fruit_ranks.csv", DATA / "fruit_configuration.csv"
VOLES, SPIDERS = DATA / "watervoles.csv", DATA / "spiders28_species.csv"
_PREFERENCES = [RANKS, "--preferred", "small"]
_MAPPING = [*_PREFERENCES, "--configuration", FRUIT]


def _job(*files, flags=""):
    return [*files, *flags.split()]


JOBS = {
    "kyst": _job(
        VOLES, "--place", VOLES, flags="--starts 2 --permutations 3 --jackknife --dims 2-1"
    ),
    "mdscal": _job(VOLES, flags="--starts 1 --regression interval"),
    "indscal": _job(*SOURCES, flags="--kind distances --bootstrap 5 --no-equate --starts 1"),
    "sindscal": _job(*SOURCES, flags="--kind distances --starts 2"),
    "candecomp": _job(DATA / "meaudret_long.csv", flags="--starts 1 --iterations 20"),
    "idioscal": _job(*SOURCES, flags="--kind distances"),
    "mdpref": _PREFERENCES,
    "prefmap": _job(
        *_MAPPING, flags="--regression monotone --canonical-rotation --canonical-weights"
    ),
    "prefmap3": _job(*_MAPPING, flags="--analyses VM,UP"),
    "ca": _job(
        DUNE, "--place", DUNE, flags="--supplementary-rows 1 --supplementary-columns Poaprat"
    ),
    "dca": _job(DUNE, flags="--downweight --dims 2"),
    "cca": _job(
        DUNE,
        "--env",
        MEADOWS,
        flags="--terms Management,A1 --condition Moisture --permutations 9 "
        "--by term,margin,axis --residual-dims 1",
    ),
    "gaussian": _job(SPIDERS, "--env", DATA / "spiders28_environment.csv", flags="--starts 1"),
    "unfold": _job(
        DUNE,
        "--env",
        MEADOWS,
        flags="--kind abundances --terms A1,Moisture --starts 1 --iterations 20 --permutations 2",
    ),
    "polyfac": _job(SPIDERS, flags="--dims 1 --starts 1 --iterations 20"),
    "pcoa": _job(VOLES, "--place", VOLES, flags="--correction cailliez"),
    "pca": _job(
        DATA / "panel_chocolates.csv", flags="--average Product --judges Panelist --bootstrap 20"
    ),
    "panel": [DATA / "made_up_cata.csv"],
    "biplot": _job(MEADOWS, flags="--variables A1,Management"),
    "distances": _job(DUNE, flags="--metric chisquare"),
    "procrustes": _job(FRUIT, FRUIT, flags="--permutations 9"),
    "cancor": [DATA / "linnerud_body.csv", DATA / "linnerud_exercise.csv", "--dims", "3"],
    "candelinc": [
        DATA / "meaudret_long.csv",
        "--design",
        DATA / "meaudret_sites.csv",
        "--starts",
        "1",
        "--iterations",
        "20",
    ],
    "ccm": [DATA / "housing.csv", "--response", "Sat", "--counts", "Freq"],
    "hiclus": [DATA / "watervoles.csv", "--clusters", 3],
    "indclus": [*sorted(DATA.glob("meaudret_distances/S*.csv")), "--clusters", 3, "--starts", 2],
    "indicators": _job(DUNE, "--env", MEADOWS, flags="--groups Management --permutations 99"),
    "diversity": _job(DUNE, "--env", MEADOWS, flags="--groups Use --pairwise --permutations 19"),
    "mantel": [*sorted(DATA.glob("meaudret_distances/S*.csv"))[:3], "--permutations", "19"],
    "mapclus": [DATA / "voting.csv", "--clusters", 4, "--starts", 2],
    "maxscal": [DATA / "simulated_triads.csv", "--judgements", "triads", "--starts", 2],
    "monanova": [DATA / "poisons.csv", "--response", "time"],
    "nindscal": [*sorted(DATA.glob("meaudret_distances/S*.csv")), "--starts", "2"],
    "nmds": [
        DATA / "dune_species.csv",
        "--starts",
        "2",
        "--transform",
        "sqrt",
        "--properties",
        DATA / "dune_environment.csv",
        "--groups",
        "Use",
    ],
    "paramap": [DATA / "us_cities.csv", "--starts", 2],
    "permanova": [
        DATA / "dune_species.csv",
        "--env",
        DATA / "dune_environment.csv",
        "--metric",
        "braycurtis",
        "--terms",
        "A1,Use",
        "--by",
        "term,margin",
        "--pairwise",
        "--permutations",
        "59",
    ],
    "profit": [
        DATA / "dune_environment.csv",
        "--configuration",
        DATA / "dune_configuration.csv",
        "--nonlinear",
        "--groups",
        "Management",
        "--permutations",
        "19",
    ],
    "rda": [
        DATA / "dune_species.csv",
        "--env",
        DATA / "dune_environment.csv",
        "--terms",
        "Management*A1",
        "--condition",
        "Moisture",
        "--transform",
        "hellinger",
        "--permutations",
        "9",
        "--by",
        "term,margin,axis",
        "--residual-dims",
        "1",
    ],
    "varpart": _job(
        DUNE, "--env", MEADOWS, flags="--set soil=A1,Moisture --set Use --permutations 19"
    ),
    "prc": _job(
        DATA / "pyrifos_species.csv",
        "--env",
        DATA / "pyrifos_design.csv",
        flags="--treatment dose --time week --units ditch --permutations 19",
    ),
    "simules": [DATA / "grid_analogies.csv"],
}


if __name__ == "__main__":
    gc.disable()  # compiling makes millions of objects
    for name, job in JOBS.items():
        bellmds(name, *job)
