"""Print a JSGF grammar for the coffee orders of Picovoice's speech-to-intent benchmark.

usage: orders_grammar.py FOLDER > orders.jsgf

FOLDER holds documents/examples.txt, an order a line, and values/SLOT.txt, a value a line. An
example is a request, some options, a drink and some extras. The grammar takes the requests from
the examples, and allows each option and each extra at most once, in any order.
"""

import re
import sys
from pathlib import Path

FRAME = """#JSGF V1.0;
grammar orders;

public <order> = <request> <options> <coffeeDrink> (/1/ <NULL> | /4/ with <extras>);

<options> = <NULL>
  | <size> [<roast> [<numberOfShots>] | <numberOfShots> [<roast>]]
  | <roast> [<size> [<numberOfShots>] | <numberOfShots> [<size>]]
  | <numberOfShots> [<size> [<roast>] | <roast> [<size>]];

<extras> = <milkAmount> [and <sugarAmount>] | <sugarAmount> [and <milkAmount>];
"""


def grammar(folder: Path) -> str:
    lists = {p.stem: p.read_text().splitlines() for p in sorted(folder.glob("values/*.txt"))}
    value = re.compile(rf"\b(?:{'|'.join(v for values in lists.values() for v in values)})\b")
    examples = (folder / "documents/examples.txt").read_text().splitlines()
    requests = sorted({value.split(example)[0].strip() for example in examples})
    rules = {"request": requests, **lists}.items()
    return FRAME + "".join(f"\n<{name}> = " + "\n  | ".join(items) + ";\n" for name, items in rules)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(grammar(Path(sys.argv[1])), end="")
