"""What is proven of the generator's 20 systems, seed by seed. Run: python benchmarks/ships.py (about 10 minutes)"""

import statistics
import sys

import wearout

SEEDS = range(30)


def row(name: str, figures: list[float], unit: str) -> str:
    cells = [f"{figure:.3g}{unit}" for figure in (min(figures), statistics.median(figures), max(figures))]
    return f"| {name} | {' | '.join(cells)} |"


def main() -> None:
    problems = [wearout.generate("upgrade-portfolio", 20, seed) for seed in SEEDS]
    results = []
    for seed, problem in zip(SEEDS, problems, strict=True):
        results.append(wearout.solve(problem, time_limit=60, gap=0.01))
        print(f"seed {seed}: {results[-1].gap:.3%}", file=sys.stderr)
    models = [result.runs[0] for result in results]
    references = [result.runs[1] for result in results]
    print("| | least | median | most |")
    print("|---|--:|--:|--:|")
    print(row("proven gap", [100 * result.gap for result in results], "%"))
    print(row("`priced-core` (s)", [run.seconds for run in models], ""))
    print(row("`lagrangian-bound` (s)", [run.seconds for run in references], ""))
    print(f"\n{sum(result.gap <= 0.01 for result in results)} of {len(results)} are within 1%.")
    print(f"{sum(run.status == 'optimal' for run in models)} are by `priced-core` alone.")


if __name__ == "__main__":
    main()
