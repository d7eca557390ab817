"""The flags for the disease and the layers of contact, as the library's two objects."""

from argparse import Namespace
from dataclasses import replace

import graph_tool as gt
import numpy as np

from .._api.disease import Disease
from .._api.exposure import Exposure
from .._files.disease_file import load_disease
from .._files.layers import CONTACT, add_groups, edge_layers
from .inputs import Inputs, flag_column, flag_pairs


def read_disease(args: Namespace) -> Disease | None:
    if args.disease is None:
        if args.reported is not None:
            raise ValueError("--reported has no effect without --disease")
        return None
    if args.mu is not None:
        raise ValueError("--disease and --mu both say how long a case is infectious; give one")
    disease = load_disease(args.disease)
    return disease if args.reported is None else replace(disease, reported=args.reported)


def has_layers(args: Namespace) -> bool:
    return bool(args.group or args.layer or args.community or args.rates)


def build_exposure(
    args: Namespace, inputs: Inputs, lam: float | gt.PropertyMap | None, t: int | None
) -> Exposure:
    """Adds the groups' edges to the graph. A known `lam` becomes a layer with the rate 1."""
    g, rates = inputs.graph, _rates(args.rates or [])
    if args.layer and lam is not None:
        raise ValueError(
            "--layer takes the place of --lam and --rate; give known rates with --rates"
        )
    if (args.layer or lam is not None) and not g.num_edges():
        raise ValueError(
            "--layer and --lam are about listed contacts; give an edge list before the line list"
        )
    amounts = edge_layers(inputs.network, args.layer or [])
    if lam is not None:
        chances = np.minimum(lam.a if isinstance(lam, gt.PropertyMap) else lam, np.nextafter(1, 0))
        amounts[CONTACT] *= -np.log1p(-chances)
        rates[CONTACT] = 1.0
    dated = inputs.network.times is not None
    if args.group and dated and t is None:
        raise ValueError(
            "--group with dated contacts needs --t, since the groups meet in every step"
        )
    groups = [inputs.vertex_column(title) for title in args.group or []]
    layers = add_groups(g, amounts, groups, t if dated else None)
    by_key = {name.casefold(): name for name in layers}
    return Exposure(
        layers,
        {by_key.get(name.casefold(), name): rate for name, rate in rates.items()},
        args.community,
    )


def _rates(values: list[str]) -> dict[str, float]:
    pairs = flag_pairs("--rates", values, "LAYER=RATE, as in class=0.05")
    return {
        name: float(flag_column("--rates", [rate]).bounded(np.inf)[0])
        for name, rate in pairs.items()
    }
