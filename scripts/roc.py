"""Reruns Awaya and Ma's comparison of two groups, under both readings of their scenarios, and draws the ROC curves."""

import argparse
import functools
from pathlib import Path

import numpy as np
from harness import auc, compare, print_table
from scenarios import AS_CODED, CONTRASTS, Array, two_groups

MODELS = {
    "Middle only": ("--paper", "--grid", 2),
    "Flexible, η 0.01": ("--paper", "--eta", 0.01),
    "Flexible, η 0.1": ("--paper",),
    "hmpt's default": ("--permutations", 0),
}
COLOURS = ["#999999", "#0072B2", "#D55E00", "#009E73"]
SIDE, MARGIN = 220, 50


@functools.cache
def evidence(name: str, differs: int, sets: int) -> Array:
    """The log Bayes factor of each data set under each model."""
    tables = (two_groups(name, differs, np.random.default_rng([seed, differs])) for seed in range(sets))
    return np.array([[compare(*table, *flags)["log_bayes_factor"] for flags in MODELS.values()] for table in tables])


def null_and_differing(name: str, sets: int) -> tuple[Array, Array]:
    # Shift and dispersion have the same null.
    return evidence(name.replace("dispersion", "shift"), 0, sets), evidence(name, 1, sets)


def text(x: float, y: float, words: str, style: str = 'text-anchor="middle"') -> str:
    return f'<text x="{x}" y="{y}" {style}>{words}</text>'


def panel(name: str, left: int, null: Array, differing: Array) -> list[str]:
    bottom = MARGIN + SIDE
    parts = [
        f'<path d="M{left} {bottom}h{SIDE}v-{SIDE}h-{SIDE}zl{SIDE} -{SIDE}" fill="none" stroke="#cccccc"/>',
        text(left + SIDE / 2, MARGIN - 10, name.capitalize()),
        text(left + SIDE / 2, bottom + 32, "False positive rate"),
    ]
    for share in (0, 0.5, 1):
        parts.append(text(left + share * SIDE, bottom + 15, f"{share:g}"))
        parts.append(text(left - 5, bottom - share * SIDE + 4, f"{share:g}", 'text-anchor="end"'))
    for model, colour in enumerate(COLOURS):
        cuts = np.r_[np.inf, np.unique(np.r_[null[:, model], differing[:, model]])[::-1]]
        rates = [(np.mean(null[:, model] >= cut), np.mean(differing[:, model] >= cut)) for cut in cuts]
        points = " ".join(f"{left + false * SIDE:.0f},{bottom - true * SIDE:.0f}" for false, true in rates)
        parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="1.5"/>')
    return parts


def picture(names: list[str], sets: int) -> str:
    width, height = len(names) * (SIDE + MARGIN) + 40, SIDE + 2 * MARGIN
    parts = [f'<rect width="{width}" height="{height}" fill="white"/>']
    parts.append(text(-MARGIN - SIDE / 2, 18, "True positive rate", 'text-anchor="middle" transform="rotate(-90)"'))
    for place, (model, colour) in enumerate(zip(MODELS, COLOURS, strict=True)):
        parts.append(text(MARGIN + 130 * place, 16, model, f'fill="{colour}"'))
    for place, name in enumerate(names):
        parts += panel(name, MARGIN + place * (SIDE + MARGIN), *null_and_differing(name, sets))
    root = f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif"'
    return "\n".join([f'{root} font-size="12">', *parts, "</svg>\n"])


def main() -> None:
    names = [*AS_CODED, *CONTRASTS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=200, help="null and differing data sets for each curve")
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--plot", type=Path, help="an SVG file for the curves")
    args = parser.parse_args()

    def row(name: str) -> list[str]:
        null, differing = null_and_differing(name, args.sets)
        return [name, *(f"{auc(*scores):.2f}" for scores in zip(null.T, differing.T, strict=True))]

    print_table("Two groups: area under the ROC curve", ["Data", *MODELS], map(row, args.only))
    if args.plot:
        args.plot.write_text(picture(args.only, args.sets))


if __name__ == "__main__":
    main()
