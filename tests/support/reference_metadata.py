"""The equations of the meta-data paper on dictionaries, slowly, and text to try them on."""

import math
import random
from collections import Counter, defaultdict

from wfstadapt.formats.text.reading import Table

TOPICS = {
    "food": "table dinner soup menu book tonight spicy waiter lunch bread",
    "bank": "account money card loan balance transfer savings pay fee cash",
    "trip": "flight seat train ticket hotel bag gate airport late window",
}
_COMMON = "i the a to my want please is for and"


def calls(keys=8, rows=6, seed=0, topics=TOPICS, prefix=""):
    """A table of callers named `food0`, `bank0`..., who draw on common words and their topic's."""
    chance = random.Random(seed)
    columns = {"id": [], "caller": [], "text": []}
    for _ in range(rows):
        for number in range(keys):
            for topic in topics:
                rare = [f"{topic}_{chance.randrange(150)}"]
                pools = [_COMMON.split(), TOPICS[topic].split()] * 4 + [rare]
                words = [chance.choice(chance.choice(pools)) for _ in range(chance.randint(2, 8))]
                columns["id"].append(f"u{len(columns['id'])}")
                columns["caller"].append(f"{prefix}{topic}{number}")
                columns["text"].append(" ".join(words))
    return Table(columns)


def events(table, n):
    """C(w | h, x), as {(h, x): Counter}."""
    counts = defaultdict(Counter)
    for key, text in zip(table.column("caller"), table.column("text"), strict=True):
        words = ["<s>", *text.split(), "</s>"]
        for end in range(max(n - 1, 1), len(words)):
            counts[tuple(words[end - n + 1 : end]), key][words[end]] += 1
    return counts


def total(counters):
    result = Counter()
    for counter in counters:
        result.update(counter)
    return result


class Katz:
    def __init__(self, discounts):
        self.discounts = list(discounts)

    def d(self, count):
        return 1 - self.discounts[min(count, len(self.discounts)) - 1] / count

    def size(self, counts):
        """C(A), with one more if nothing is discounted."""
        return sum(counts.values()) + all(self.d(count) == 1 for count in counts.values())

    def seen(self, counts):
        size = self.size(counts)
        return {word: self.d(count) * count / size for word, count in counts.items()}

    def likelihood(self, counts):
        """Eq. 4."""
        return sum(counts[word] * math.log(p) for word, p in self.seen(counts).items())

    def gain(self, left, right):
        return self.likelihood(left) + self.likelihood(right) - self.likelihood(left + right)

    def distribution(self, counts, lower):
        """Eq. 7, and with a flat `lower`, eq. 3."""
        return backed_off(self.seen(counts), lower)

    def reassigned(self, rows, left, words):
        """Steps 3 and 4: the keys that go left."""
        parent = self.distribution(total(rows.values()), dict.fromkeys(words, 1))
        sides = [
            self.distribution(total(rows[x] for x in rows if (x in left) == side), parent)
            for side in (True, False)
        ]
        scores = {
            x: [sum(c * math.log(side[w]) for w, c in rows[x].items()) for side in sides]
            for x in rows
        }
        return {x for x, (to_left, to_right) in scores.items() if to_left > to_right}

    def class_leaves(self, by_class, threshold):
        """The second stage in one history node: the sets of classes in its leaves."""
        rest, leaves = sorted(by_class), []
        while True:
            present = [c for c in rest if by_class[c]]
            gains = {
                c: self.gain(by_class[c], total(by_class[o] for o in rest if o != c))
                for c in present
            }
            if len(present) < 2 or max(gains.values()) <= threshold + 1e-6:
                return [*leaves, set(rest)]
            best = next(c for c in present if gains[c] >= max(gains.values()) - 1e-6)
            leaves.append({best})
            rest.remove(best)


def backed_off(seen, lower):
    unseen = sum(p for word, p in lower.items() if word not in seen)
    return {
        w: seen[w] if w in seen else (1 - sum(seen.values())) * lower[w] / unseen for w in lower
    }


class KeyModel:
    """Eq. 11 to 15 for one key class, given the classes and the history nodes."""

    def __init__(self, table, words, discounts, class_of, node_of, own, t_ngram, phi):
        self.flat = dict.fromkeys(words, 1)
        self.katz = [Katz(amounts) for amounts in discounts]
        self.plain, self.weighted = defaultdict(Counter), defaultdict(Counter)
        classes = set(class_of.values())
        for n, katz in enumerate(self.katz, 1):
            counts = events(table, n)
            nodes = defaultdict(lambda: {c: Counter() for c in classes})
            for (history, key), followers in counts.items():
                nodes[node_of(history)][class_of[key]].update(followers)
            tau = {}
            for node, by_class in nodes.items():
                leaves = katz.class_leaves(by_class, t_ngram) if n > 1 else [{c} for c in classes]
                p = [katz.distribution(total(by_class[c] for c in q), self.flat) for q in leaves]
                m = next(p[i] for i, leaf in enumerate(leaves) if own in leaf)
                for leaf, q in zip(leaves, p, strict=True):
                    distance = sum(m[w] * math.log(m[w] / q[w]) for w in words)
                    scale = 1 / distance if distance > 0 and 1 / distance <= phi else phi
                    tau.update({(node, c): scale for c in leaf})
            for (history, key), followers in counts.items():
                for word, count in followers.items():
                    self.plain[history][word] += count
                    self.weighted[history][word] += tau[node_of(history), class_of[key]] * count

    def after(self, history):
        lower = self.after(history[1:]) if history else self.flat
        if history not in self.plain:
            return lower
        katz, plain, weighted = self.katz[len(history)], self.plain[history], self.weighted[history]
        size = sum(weighted.values()) * katz.size(plain) / sum(plain.values())
        return backed_off({w: katz.d(plain[w]) * weighted[w] / size for w in plain}, lower)
