import importlib
import sys

NAMES = ("forward", "design", "terrain", "maps", "annealing", "inversion", "ensemble", "pages", "classroom")

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"Choose from: {', '.join(NAMES)}")
    print(f"\n{name}", flush=True)
    importlib.import_module(f"benchmarks.{name}").main()
