"""`nbib threshold`."""

import argparse
from pathlib import Path

from nbib_hw.design.paper import SIZES
from nbib_hw.design.paper.threshold import Threshold, Trial, find_threshold
from nbib_hw.files.output import replacing
from nbib_hw.model.rates.plot import require_picture


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--field", type=int, required=True, metavar="Q", help="a power of two from 2 to 256")
    add("--dv", type=int, required=True, metavar="D", help="column degree")
    add("--dc", type=int, required=True, metavar="D", help="row degree")
    add("--plot", metavar="OUT.png", help="draw the mutual information over the iterations")
    add = parser.add_argument_group("table sizes").add_argument
    add("--sample-bits", type=int, default=5, metavar="W", help="bits per sample (default: 5)")
    for name, text in SIZES.items():
        add(f"--{name.replace('_', '-')}", type=int, metavar="K", help=text)


def run(args: argparse.Namespace) -> None:
    if args.plot is not None:
        require_picture(args.plot)
    sizes = {name: getattr(args, name) for name in SIZES if getattr(args, name) is not None}
    found = find_threshold(args.field, args.dv, args.dc, sample_bits=args.sample_bits, **sizes)
    for trial in found.trials:
        print(f"{trial.ebn0_db:6.2f} dB  {_outcome(trial)}")
    verdict = f"GF({args.field}), ({args.dv},{args.dc}): threshold {found.ebn0_db:.2f} dB"
    print(verdict)
    if args.plot is not None:
        _draw(found, verdict, args.plot)


def _outcome(trial: Trial) -> str:
    iterations = len(trial.information) - 1
    if trial.converged:
        return f"converges in {iterations} iteration{'s' * (iterations != 1)}"
    return f"stops at {trial.information[-1]:.4f} bit after {iterations} iterations"


def _draw(found: Threshold, title: str, path: str) -> None:
    # matplotlib takes a while to load, and only this function needs it.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.5), dpi=150, layout="constrained")
    axes = figure.subplots(
        subplot_kw={"xlabel": "Iteration", "ylabel": "I(symbol; message to a check) (bit)"}
    )
    for trial in reversed(found.trials):
        axes.plot(
            trial.information,
            linestyle="-" if trial.converged else "--",
            linewidth=2.5 if trial.ebn0_db == found.ebn0_db else 1.3,
            label=f"{trial.ebn0_db:.2f} dB",
        )
    axes.set_title(title)
    axes.grid(color="0.9")
    figure.legend(title="$E_b/N_0$", loc="outside right center", frameon=False)
    with replacing(path) as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower())
