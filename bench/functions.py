"""A compiled expression beside muparser's interpreter."""

from harness import duration, print_header, print_row, race, require_agreement

POINTS = 100_000


def main() -> None:
    print_header("Per value", "`Function` call", "muparser `Eval`", "`Function::map`", "muparser bulk mode")
    for text in ("-v - x^3", "-sin(x) - 0.1*v*abs(v) + exp(-x^2)"):
        results = race("functions", text)
        for result in results:
            require_agreement(result.name, results[0].answer, result.answer, 1e-14)
        print_row(f"`{text}`", *(duration(result.seconds / POINTS) for result in results))
