"""The named diseases, in days. Each says which of its figures are assumptions."""

import re
from typing import Any

from .._support.messages import Message
from .periods import gamma

_VIA = "as recorded in Epiverse's epiparameterDB"
_ALWAYS = (
    " Also assumed: gamma distributions, even infectiousness, and that every case is reported "
    "unless you give a lower share."
)

# The mean and standard deviation of the latent period, the infectious one and the onset's delay.
_DISEASES = {
    "measles": (
        (8.8, 2.5), (8, 2), (4, 1),
        f"Incubation: log-normal, median 12.5 and dispersion 1.23 (Lessler et al. 2009, {_VIA}), "
        "so "
        "mean 12.8 and sd 2.7. Contagious from 4 days before the rash to 4 after (Benton-Franklin "
        "Health District). Assumed: that the date is the rash's and ends the incubation, and the "
        "sds of the infectious period and the delay.",
    ),
    "smallpox": (
        (14.1, 2.06), (16, 4.28), None,
        "Incubation 11.6 (variance 3.36), fever 2.49 (0.89) and rash 16.0 (18.3), from the figure "
        "of model inputs in PubMed 16894173. Infectivity before the rash is negligible (Eichner "
        "and "
        "Dietz 2003). Assumed: that the date is the rash's.",
    ),
    "COVID-19": (
        (3.8, 2.9), (4, 2), (2, 1),
        f"Incubation: log-normal, mean 5.8 and sd 3.1 (McAloon et al. 2020, {_VIA}), for the "
        "strain "
        "of 2020. Assumed: infectious from 2 days before the symptoms, for 4 days, and both sds.",
    ),
    "influenza": (
        (1.0, 0.5), (3, 1), (0.5, 0.4),
        f"Incubation of influenza A: log-normal, median 1.4 and dispersion 1.51 (Lessler et al. "
        f"2009, {_VIA}), so mean 1.5 and sd 0.65. Assumed: infectious from half a day before the "
        "symptoms, for 3 days, and both sds.",
    ),
    "norovirus": (
        (1.35, 0.7), (3, 2), None,
        "Incubation: log-normal, median 1.2 (Lee et al., BMC Infectious Diseases 13, 446, 2013). "
        "Assumed: its sd, and infectious from the symptoms for 3 days with sd 2.",
    ),
    "MERS": (
        (6.7, 2.9), (10, 3), None,
        "Incubation: gamma, mean 6.7 and 95th percentile 12.1, so sd 2.9; serial interval 12.6 "
        f"(Cowling et al. 2015, {_VIA}), from the outbreak in South Korea. Assumed: infectious "
        "from "
        "the symptoms for 10 days with sd 3, which gives that serial interval.",
    ),
    "Ebola": (
        (10.3, 8.2), (6, 3), None,
        "Incubation: gamma, mean 10.3 and sd 8.2; serial interval 14.2 (New England Journal of "
        f"Medicine 2015, doi 10.1056/NEJMc1414992, {_VIA}). Assumed: infectious from the symptoms "
        "for 6 days with sd 3, which gives about that serial interval.",
    ),
}  # fmt: skip
NAMES = tuple(_DISEASES)


def published(name: str) -> dict[str, Any]:
    """The arguments of a Disease."""
    by_key = {_key(each): figures for each, figures in _DISEASES.items()}
    if not isinstance(name, str) or _key(name) not in by_key:
        mend = f"choose one of {', '.join(NAMES)}, or state the periods yourself"
        raise ValueError(Message("no disease is named {name!r}", mend, name=name))
    latent, infectious, delay, source = by_key[_key(name)]
    return {
        "latent": gamma(*latent),
        "infectious": gamma(*infectious),
        "onset_delay": 0 if delay is None else gamma(*delay),
        "source": source + _ALWAYS,
    }


def _key(name: str) -> str:
    return re.sub(r"\W|19$", "", name.lower())
