"""The large MILPs, by formulation. Run: python benchmarks/formulations.py (about 20 minutes)"""

import wearout

PORTFOLIO = wearout.generate("upgrade-portfolio", 20)
CASES = [
    ("fleet, 5,000 assets", wearout.generate("fleet", 5_000), 1e-3, ["priced-core", "assignment"]),
    (
        "20 systems, overhauls every 5 years, penalty 3",
        PORTFOLIO.replace(overhauls=range(5, 40, 5), off_overhaul_penalty=3),
        0.01,
        ["priced-core", "arc-flow", "compact"],
    ),
    ("20 systems, overhauls every 8 years, penalty 5", PORTFOLIO, 0.01, ["priced-core", "arc-flow", "compact"]),
]


def main() -> None:
    print("| instance | gap asked | formulation | variables | seconds | gap proven | peak MB |")
    print("|---|--:|---|--:|--:|--:|--:|")
    for name, problem, gap, methods in CASES:
        for run in wearout.bench({name: problem}, methods, time_limit=180, gap=gap)["runs"]:
            if run.family == "formulation":
                proven = run.status if run.gap is None else f"{100 * run.gap:.2g}%"
                figures = f"{run.variables or 0:,} | {run.seconds or 0:.1f} | {proven} | {run.peak_megabytes or 0:.0f}"
                print(f"| {name} | {100 * gap:g}% | `{run.method}` | {figures} |", flush=True)


if __name__ == "__main__":
    main()
