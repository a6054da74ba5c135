"""SINDSCAL's listing: INDSCAL's, in lower case and under a head of its own."""

from bellmds.methods.three_way.common.sections import option_echo
from bellmds.methods.three_way.indscal.listing import SourceJob, analyse
from bellmds.methods.three_way.sindscal.model import SindscalResult
from bellmds.show.printer.listing import Listing

_NOT_SINDSCALS = ("successive", "equate")


def run_job(job: SourceJob, listing: Listing) -> list[SindscalResult]:
    listing.lower_case = True
    options = {name: v for name, v in option_echo(job).items() if name not in _NOT_SINDSCALS}
    stars = "*" * min(listing.width, 100)
    listing.blank()
    listing.line(stars)
    listing.settings(job.parameters or {"kind": job.kind, **options})
    stimuli = len(next(iter(job.data.values())).rows)
    listing.settings({"no. of matrices": len(job.data), "no. of stimuli": stimuli})
    listing.line(stars)
    return analyse(job, listing, SindscalResult)
